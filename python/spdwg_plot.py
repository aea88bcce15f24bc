"""The command spdwg-plot, and its figures: spdwg/_pure/plot.py, without the package's compiled part."""

import os

__path__ = [os.path.join(os.path.dirname(__file__), "spdwg", "_pure")]

from spdwg_plot.plot import *  # noqa: E402, F401, F403

if __name__ == "__main__":
    raise SystemExit(main())  # type: ignore[name-defined]  # noqa: F405
