"""What spdwg raises, and how it warns."""

import sys
import warnings
from types import FrameType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class Error(Exception):
    """The base of all that spdwg raises."""


class InputError(Error, ValueError):
    """A mesh, case or option is wrong. The message names the place and the cause."""


class ConvergenceError(Error, RuntimeError):
    """The solver stopped short of its tolerance."""


class ToleranceError(ConvergenceError):
    """The tolerance cannot be met within memory or rounding. `best` is the best result, with its error bars."""

    best: "Result"

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), self.args  # a result cannot leave its process


class SpdwgWarning(UserWarning):
    """A reason to doubt a result, or something that was mended in the input."""


def warn(text: str) -> None:
    """Blames the first caller outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, SpdwgWarning, stacklevel=level)
