"""What a solve returns."""

import json
import math
import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spdwg_result import WATCHED

from . import _core, _export
from ._callables import Reals
from ._case import CaseText
from ._errors import ConvergenceError, InputError
from ._mesh import Mesh
from ._numbers import Estimate, History, Table
from ._ranks import Comm, Ranks
from ._wording import worded

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes

PROBLEMS = ("source", "stationary", "exit-time", "committor", "transient", "rates")


def _row(history: Any, index: int) -> Any:
    """The numbers at one time, in the shape of a summary's solution."""
    if isinstance(history, dict):
        return {key: _row(value, index) for key, value in history.items()}
    return [_row(item, index) for item in history] if not history or isinstance(history[0], list) else history[index]


class Result(Table):
    """An answer and its numbers: a density, an exit time or committor, the density at the end time, or the slowest mode.

    Under mpirun, all ranks must call its methods together. Its properties, and printing it, are free of that.
    """

    summary: dict[str, Any]
    """As the program's JSON summary."""

    def __init__(self, solution: _core.Solution | None, ranks: Ranks, summary: dict[str, Any]) -> None:
        self._found = solution
        self._ranks = ranks
        self.summary = summary

    @property
    def _solution(self) -> _core.Solution:
        if self._found is None:
            raise InputError("a run with check or convert has only its summary")
        return self._found

    def _number(self, key: str, *path: Any) -> Estimate:
        value, bar = self.summary["solution"][key], self.summary.get("uncertainty", {}).get(key)
        for step in path:
            value, bar = value[step], bar and bar[step]
        return Estimate(value, bar)

    def _listed(self, key: str) -> Any:
        return self.summary.get("solution", {}).get(key, ())

    @property
    def problem(self) -> str:
        """The type of problem, as a case names it."""
        return str(self.summary.get("problem") or PROBLEMS[self._solution.type])

    @property
    def mesh(self) -> Mesh:
        """The mesh that the answer is on. With a tolerance, it is the last one."""
        return Mesh._of(self._solution.domain, self._ranks)

    @property
    def mass(self) -> Estimate:
        """The answer's integral."""
        return self._number("mass") if "solution" in self.summary else Estimate(self._solution.mass)

    @property
    def probes(self) -> list[Estimate]:
        """The answer at the points that were asked for."""
        return [self._number("probes", i) for i in range(len(self._listed("probes")))]

    @property
    def value(self) -> Estimate:
        """The answer at the one point that was asked for, such as the start of an exit time."""
        if len(self.probes) != 1:
            raise InputError(f"the result has {len(self.probes)} probes, and so no one value; ask for one point")
        return self.probes[0]

    @property
    def integrals(self) -> dict[str, Estimate]:
        """The integrals that were asked for."""
        return {name: self._number("integrals", name) for name in self._listed("integrals")}

    @property
    def flux(self) -> dict[str, Estimate]:
        """The outward flux through each wall."""
        return {name: self._number("flux", name) for name in self._listed("flux")}

    @property
    def rates(self) -> NDArray[np.complex128]:
        """The slowest rates, in order. A mode decays as exp(-rate t)."""
        return np.array([complex(*pair) for pair in self._listed("rates")], dtype=complex)

    @property
    def rate_errors(self) -> NDArray[np.complex128]:
        """The error bars of the rates' real and imaginary parts."""
        bars = self.summary.get("uncertainty", {}).get("rates", [[math.nan] * 2] * len(self.rates))
        return np.array([complex(*pair) for pair in bars], dtype=complex)

    @property
    def history(self) -> History:
        """A transient problem's numbers at each output time."""
        if "history" not in self.summary:
            raise InputError("only the whole result of a transient problem has a history")
        return History._from_summary(self.summary["history"])

    def __call__(self, *coordinates: ArrayLike, outside: float | None = None) -> Reals:
        """The answer at points: an array whose last axis has their coordinates, or an array for each coordinate.

        A point that is not in the mesh is an error, unless `outside` gives its value, such as `numpy.nan`.
        """
        dimension = self._solution.domain.dimension
        try:
            given = np.stack(np.broadcast_arrays(*(np.asarray(part, dtype=float) for part in coordinates)), axis=-1)
        except (TypeError, ValueError) as error:
            raise InputError(f"the points must be arrays of numbers: {error}") from None
        if len(coordinates) == 1 and (dimension > 1 and given.size or given.ndim > 2 and given.shape[-2] == 1):
            given = given[..., 0]
        if given.size and given.shape[-1:] != (dimension,):
            raise InputError(f"the mesh is {dimension}D, but the points have the shape {given.shape}")
        shape = given.shape[:-1] if given.size or given.ndim < 3 else given.shape[:1]
        points = np.zeros((math.prod(shape), 3))
        points[:, :dimension] = given.reshape(-1, dimension)
        own = slice(None)
        if self._ranks.size > 1 and not self._ranks.agree(points.tobytes()):  # each rank then gets its own points' values
            parts = self._ranks.gather(points.tobytes())
            first = sum(map(len, parts[:self._ranks.rank])) // 24
            own, points = slice(first, first + len(points)), np.frombuffer(b"".join(parts))
        values = np.frombuffer(self._ranks.call(lambda: self._solution.evaluate(points, outside)))
        return values[own].reshape(shape)[()]

    def integrate(self, weight: Any = 1) -> float:
        """The integral of the answer times a number, formula or callable. One that a solve asks for also has a bar."""
        text = CaseText({"region": {"diffusion": 1}, "output": {"integrals": {"weight": weight}}},
                        {"output.integrals.weight": "the weight"})
        text.bind(self._solution.domain)
        return self._ranks.call(lambda: self._solution.integrate(text.parse({})), text.word)

    def output(self, index: int) -> "Result":
        """The density and its numbers at the start, for 0, or at `history.t[index - 1]`. -1 is the last."""
        count = len(self.history.t) + 1
        if not -count <= index < count:
            raise InputError(f"the outputs are 0 to {count - 1}, and {index} is none of them")
        index %= count
        history = {key: value for key, value in self.summary["history"].items() if key not in ("t", "uncertainty")}
        summary = {"solution": _row(history, index - 1),
                   "uncertainty": _row(self.summary["history"].get("uncertainty", {}), index - 1)} if index else {}
        summary["t"] = self.summary["history"]["t"][index - 1] if index else 0
        return Result(self._ranks.call(lambda: self._solution.output(index)), self._ranks, summary)

    def at(self, t: float) -> "Result":
        """The density at one of the output times, or at 0."""
        times = np.append(0, self.history.t)
        index = int(np.abs(times - t).argmin())
        if not abs(times[index] - t) <= 1e-9 * abs(t):
            raise InputError(f"{t:g} is no output time; the nearest is {times[index]:.12g}")
        return self.output(index)

    def mode(self, index: int, imaginary: bool = False) -> "Result":
        """The real or imaginary part of the mode of `rates[index]`."""
        if not 0 <= index < len(self.rates):
            raise InputError(f"the result has {len(self.rates)} modes, counted from 0, and {index} is none of them")
        return Result(self._ranks.call(lambda: self._solution.mode(index, imaginary)), self._ranks, {})

    def gathered(self) -> "Result":
        """A whole copy for each rank, which it may then use alone. It has no other outputs or modes."""
        if self._ranks.size == 1:
            return self
        return Result(self._ranks.call(self._solution.gathered), Ranks("self"), self.summary)

    def save(self, file: str | os.PathLike[str], vertex_values: bool = False) -> None:
        """Writes HDF5 for `load`, and XDMF beside it for ParaView."""
        self._ranks.call(lambda: self._solution.save(os.fsencode(file), vertex_values))

    def plot(self, ax: "Axes | None" = None, *, plane: str | None = None, edges: bool = False, **style: Any) -> "Axes":
        """Draws the answer with Matplotlib: in 1D a curve, or one for each of some times or modes, and otherwise a map.

        In 3D, `plane` is a slice such as "z=0.5". `edges` shows the cells. `style` goes to `plot` or `imshow`.
        """
        return _export.plot(self._view(), ax, plane, edges, style)

    def plot_history(self) -> "list[Axes]":
        """Draws a transient problem's numbers against time, in a new figure with a panel for each kind."""
        return _export.plot_history(self.history.t, self.summary)

    def animate(self, plane: str | None = None) -> "FuncAnimation":
        """A transient problem's outputs as a film. Its `save("film.gif")` writes it, and `to_jshtml()` embeds it."""
        if "history" not in self.summary:
            raise InputError("only the whole result of a transient problem can be animated")
        return _export.animate(self._view(), plane)

    def to_pyvista(self, jumps: bool = False) -> Any:
        """An UnstructuredGrid with `u` at the points, and `u_mean`, `error_indicator` and `region` on the cells.

        `u` is the mean over the cells at a vertex. With `jumps`, each cell has its own vertices and values.
        """
        return _export.to_pyvista(self._view(), jumps)

    def to_meshio(self, jumps: bool = False) -> Any:
        """A meshio.Mesh with the same arrays as `to_pyvista` gives."""
        return _export.to_meshio(self._view(), jumps)

    def _view(self) -> _export.View:
        return _export.View(self._ranks.call(self._solution.polynomials), self.mesh.dimension, self.problem, self.summary,
                            lambda index: self.output(index)._view(), lambda *which: self.mode(*which)._view())

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        if self._found is None:
            return "a checked case", []
        title = f"{self.problem}, on {self.mesh.cells} cells in {self.mesh.dimension}D"
        t = self.summary["history"]["t"][-1] if "history" in self.summary else self.summary.get("t")
        title += "" if t is None else f", at t = {t:g}"
        numbers: dict[str, object] = {"integral" if self.problem in ("exit-time", "committor") else "mass": self.mass}
        numbers |= {f"probe {i}": value for i, value in enumerate(self.probes)}
        numbers |= {f"integral {name}": value for name, value in self.integrals.items()}
        numbers |= {f"flux through {name}": value for name, value in self.flux.items() if value or value.error > 0}
        numbers |= {f"absorbed by {name}": self._number("absorbed", name) for name in self._listed("absorbed")
                    if self._listed("absorbed")[name]}
        numbers |= {"killed": self._number("killed")} if self._listed("killed") else {}
        if len(self.rates):
            numbers = {f"rate {i}": str(Estimate(rate.real, bar.real))
                       + (f", imaginary part {Estimate(rate.imag, bar.imag)}" if rate.imag else "")
                       for i, (rate, bar) in enumerate(zip(self.rates, self.rate_errors))}
        rows = [(name, str(value)) for name, value in numbers.items()]
        rows = rows if len(rows) <= 12 else [*rows[:10], ("...", f"and {len(rows) - 10} more")]
        return title, rows + [("warning", text) for text in self.summary.get("warnings", [])]


class ToleranceError(ConvergenceError):
    """The tolerance cannot be met within memory or rounding. `best` is the best result, with its error bars."""

    best: Result

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), self.args  # a result cannot leave its process


def load(file: str | os.PathLike[str], *, comm: Comm = None) -> Result:
    """A result that `Result.save` or the program wrote, on any number of ranks."""
    ranks = Ranks(comm)
    solution = ranks.call(lambda: _core.Solution.load(ranks.handle, os.fsencode(file)))
    summary = json.loads(solution.summary())
    if "warning_parts" in summary:
        summary["warnings"] = [worded(parts) for parts in summary.pop("warning_parts")]
    history = summary.get("history", {})
    for numbers in (summary.get("solution", {}), history, *(part.get("uncertainty", {}) for part in (summary, history))):
        for name in [name for name in numbers.get("integrals", {}) if name.startswith(WATCHED)]:
            del numbers["integrals"][name]
    return Result(solution, ranks, summary)
