"""Samples a result for pictures: spdwg/_pure/canvas.py, without the package's compiled part."""

import os

__path__ = [os.path.join(os.path.dirname(__file__), "spdwg", "_pure")]

from spdwg_canvas.canvas import *  # noqa: E402, F401, F403
