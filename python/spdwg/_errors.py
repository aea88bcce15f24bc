"""What spdwg raises, and how it warns."""

import sys
import warnings
from types import FrameType
from typing import Any


class Error(Exception):
    """The base of all that spdwg raises."""


class InputError(Error, ValueError):
    """A mesh, case or option is wrong. The message names the place and the cause."""


class ConvergenceError(Error, RuntimeError):
    """The solver stopped short of its tolerance."""


class Unmet(ConvergenceError):
    """Becomes a ToleranceError, once the library's best `solution` has become a result."""

    def __init__(self, message: str, solution: Any) -> None:
        super().__init__(message)
        self.solution = solution


class SpdwgWarning(UserWarning):
    """A reason to doubt a result, or something that was mended in the input."""


def warn(text: str) -> None:
    """Blames the first caller outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, SpdwgWarning, stacklevel=level)
