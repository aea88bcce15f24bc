"""When and where a process ends."""

from typing import TYPE_CHECKING, Any

import numpy as np

from . import _export
from ._callables import Reals
from ._errors import InputError
from ._numbers import Estimate, History, Table
from ._result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PassageTime(Table):
    """The distribution of the time at which a process is absorbed, at the times `t`, for each wall.

    The arrays have the order in which the times were asked for. `result` is the whole evolution.
    """

    def __init__(self, result: Result, t: Reals, mass: float, from_point: bool, reflecting: str = "reflecting") -> None:
        self.result = result
        self.t = t
        self._history = result.history
        self._mass = mass
        self._reflecting = reflecting
        self._rows = np.searchsorted(np.append(0, self._history.t), t * (1 - 1e-9))
        self._at_start = {"mass": 1.0, "absorbed": 0.0, "flux": 0.0 if from_point else np.nan}

    @property
    def walls(self) -> list[str]:
        """The names of the walls that absorb."""
        return [name for name in self._history.absorbed if name != self._reflecting]

    def _sum(self, kind: str, wall: str | None, error: bool) -> Reals:
        """At the start and at each output."""
        if wall is not None and wall not in self.walls:
            raise InputError(f"{wall!r} is no absorbing wall; those are {', '.join(self.walls)}")
        history: History | None = self._history.error if error else self._history
        if history is None:
            return np.full(len(self._history.t) + 1, np.nan)
        columns = getattr(history, kind)
        if kind != "mass":
            columns = sum((columns[name] for name in self.walls if wall in (None, name)), np.zeros(len(history.t)))
        return np.append(0 if error else self._at_start[kind], columns / self._mass)

    def density(self, wall: str | None = None, *, error: bool = False) -> Reals:
        """The probability in unit time of ending at this wall, or at any. With `error`, its error bars.

        At t = 0 it is NaN unless the start is a point, since it may be infinite there.
        """
        return self._sum("flux", wall, error)[self._rows]

    def distribution(self, wall: str | None = None, *, error: bool = False) -> Reals:
        """The probability of having ended at this wall, or at any. With `error`, its error bars."""
        return self._sum("absorbed", wall, error)[self._rows]

    def survival(self, *, error: bool = False) -> Reals:
        """The probability of having been neither absorbed nor killed. With `error`, its error bars."""
        return self._sum("mass", None, error)[self._rows]

    def probability(self, wall: str | None = None) -> Estimate:
        """The probability of ending at this wall, or at any, by the last time."""
        return Estimate(self._sum("absorbed", wall, False)[-1], self._sum("absorbed", wall, True)[-1])

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws each wall's density, with its error bars as a band."""
        axes, drawing = ax or _export.current_axes(), _export.drawing()
        order = np.argsort(self.t, axis=None)
        for wall in self.walls:
            t, values, bars = (np.ravel(a)[order] for a in (self.t, self.density(wall), self.density(wall, error=True)))
            (line,) = axes.plot(t, values, **{"label": drawing.as_label(wall)} | style)
            axes.fill_between(t, values - bars, values + bars, color=line.get_color(), alpha=0.25, linewidth=0)
        axes.set(xlabel="t", ylabel="density of passage times")
        drawing.add_legend(axes, self.walls)
        return axes

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [(f"ended at {wall}", str(self.probability(wall))) for wall in self.walls]
        rows.append(("survived", str(Estimate(self._sum("mass", None, False)[-1], self._sum("mass", None, True)[-1]))))
        return f"passage times, up to t = {self._history.t[-1]:g}", rows
