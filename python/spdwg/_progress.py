"""A line that shows how far a long solve has come."""

import importlib.util
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from . import _core

PATIENCE = 2.0  # seconds before anything is shown
INTERVAL = 0.25  # and between changes


def _is_watched() -> bool:
    """Whether somebody may be looking: at a terminal, or in a notebook."""
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", bool)())


class _Line:
    def __init__(self) -> None:
        self._start = time.time()
        self._bar: Any = None

    def __call__(self, last_round: str, since: str) -> None:
        if time.time() - self._start < PATIENCE:
            return
        text = "; ".join(part.strip() for part in (last_round, since) if part) or "working"
        if self._bar is None:
            if importlib.util.find_spec("tqdm") is None:  # a build from source may lack it, and the solve must go on
                return
            from tqdm.auto import tqdm  # which takes longer than a small solve

            self._bar = tqdm(desc=text, bar_format="spdwg {elapsed}: {desc}", leave=False,
                             miniters=0, mininterval=INTERVAL)
            self._bar.start_t = self._start
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(0)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def shown(wanted: bool | None) -> Iterator[None]:
    """With None, it is shown to whoever may be looking, unless the environment has SPDWG_PROGRESS=0."""
    if wanted is None:
        wanted = _is_watched() and os.environ.get("SPDWG_PROGRESS") != "0"
    line = _Line()
    _core.watch(line if wanted else None)
    try:
        yield
    finally:
        _core.watch(None)
        line.close()
