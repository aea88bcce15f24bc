"""A stochastic process, stated once, and the questions that can be put to it."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _model
from ._box import box_mesh
from ._callables import AXES, Reals
from ._conditions import holds_inside
from ._errors import Error, InputError, warn
from ._mesh import Mesh, is_mesh
from ._model import Place, Table, Value, Walls
from ._passage import PassageTime
from ._ranks import Comm
from ._result import Result
from ._solve import solve_silently, warned

Start = ArrayLike | Value | Result
MOST_UNKNOWNS = 1e6  # so that a question with no good answer does not fill the memory
MOST_FOR_SHAPE = {1: 100_000, 2: 100_000, 3: 50_000}  # by dimension: a picture is not worth a long wait
SINGULAR = "the density is singular at a wall, so"  # the warning of a shape that no mesh can resolve
FOR_PICTURES = 1e-3  # the shape's tolerance where the question is about numbers


class Process:
    """dX = drift dt + noise dW, in a domain whose walls reflect unless they are named.

    `domain` is an interval (0, 1), a box [(0, 1), (0, 2)], or anything that `Mesh` takes. An interval (0, 0.3, 1) also
    has a face at 0.3, for a region to end on. The sides are called "xmin", "xmax", "ymin", and so on. An end may be
    infinite, as in (0, numpy.inf); it is then no wall.

    Give one of `noise` (sigma), `D` (the diffusion constant, sigma^2 / 2) and `diffusion` (sigma^2). `potential` is
    in kT, and adds -D grad V to the drift. `killing` is a rate. Each is a number, a formula or a callable of arrays.
    `convention` is "ito" or "stratonovich", or "fick", which is the default with a potential. Where coefficients jump,
    `regions` replaces them in parts of the domain: [{"where": "x < 0.3", "D": 5}].

    `inside` is a condition, such as "x^2 + y^2 < 1", or a callable: the domain is the part where it holds, and the new
    wall is called "rim". `targets` maps names to such conditions. Each is taken out of the domain, absorbs, and goes by
    its name as a wall does. The mesh is cut along these and all other surfaces; `cut=False` keeps it as it is.

    `absorbing` is True for all walls; or a tag, an end of the interval, a condition such as "x > 0.99", or a list of
    those; or a dict that gives them names. A condition picks walls only. If it holds well inside the domain too, a
    warning asks whether a target is meant; `on_walls(condition)` says that it is not.
    `reactive` maps walls to the rate at which they absorb: outward flux = rate * density.
    `periodic` names axes, as "xy" does. Formulas may use `constants`.

    Every answer is refined until its error bars are under `tolerance`, relative to the numbers that were asked for.
    Each question also takes the keywords of `solve`, such as `tolerance=1e-6`. It gives up at `max_seconds`, or at
    `max_unknowns`, by default a million.
    """

    def __init__(self, domain: Any, *, drift: Value | None = None, potential: Value | None = None,
                 noise: Value | None = None, D: Value | None = None, diffusion: Value | None = None,
                 convention: str | None = None, killing: Value | None = None, regions: Sequence[Mapping[str, Any]] = (),
                 absorbing: Walls = False, reactive: Mapping[Place, Value] | None = None, periodic: str | Sequence[str] = "",
                 constants: Mapping[str, float | str] | None = None, tolerance: float | None = 1e-3,
                 comm: Comm = None, inside: Place | None = None, targets: Mapping[str, Place] | None = None,
                 cut: bool | str = "auto") -> None:
        self._regions = _model.regions({"drift": drift, "potential": potential, "noise": noise, "D": D,
                                        "diffusion": diffusion, "convention": convention, "killing": killing}, regions)
        is_given = is_mesh(domain) or isinstance(domain, (str, os.PathLike, dict))
        self.mesh = (Mesh(domain, comm=comm) if is_given else box_mesh(domain, comm)).periodic(periodic)
        """The mesh that every answer starts from."""
        self._box = None if is_given else self.mesh.bounds()
        self._sides = [] if self._box is None else [
            axis + end for axis, ends in zip(AXES, self._box) for end, at in zip(("min", "max"), ends)
            if axis not in periodic and math.isfinite(at)]
        if not is_given and inside is not None:
            self._sides.append("rim")
        self._shape = {"inside": inside, "cut": cut}
        if reactive is not None and not isinstance(reactive, Mapping):
            raise InputError('reactive must map walls to their rates, as {"xmin": 2} does')
        places = list(reactive or {})
        self._targets = _model.targets(targets)
        taken = {*self._targets, *_model.given_names(places, self._box)}
        self._absorbing = self._with_targets(_model.named(absorbing, "absorbing", self._box, taken))
        reacting_walls = self._with_targets(_model.named(places, "reactive", self._box, {*self._absorbing, *self._targets}))
        used = [selector for selectors in (*self._absorbing.values(), *reacting_walls.values()) for selector in selectors]
        self._absorbing |= {name: [target] for name, target in self._targets.items() if target not in used}
        reacting = zip(reacting_walls.items(), (reactive or {}).values())
        self._reactive = [table for (name, wall), rate in reacting
                          for table in _model.boundaries({name: wall}, type="robin", rate=rate)]
        self._constants = dict(constants or {})
        self.tolerance = tolerance
        self._question(self._absorbing)

    def stationary(self, *, at: ArrayLike | None = None, means: Mapping[str, Value] | None = None, **options: Any) -> Result:
        """The density that it settles to. Its `probes` are the values `at` points, and its `integrals` the `means`."""
        if self._absorbing or self._reactive:
            raise InputError("a process with a wall that absorbs has no stationary density; "
                             "rates().mode(0) is the shape that its survivors settle to")
        return self._density(self._case({"type": "stationary"}, at, means), options)

    def evolve(self, start: Start, t: ArrayLike, *, at: ArrayLike | None = None, means: Mapping[str, Value] | None = None,
               **options: Any) -> Result:
        """The density in time, from a point, a density (formula or callable) or an earlier result.

        `t` is the end time, which is reached in 20 outputs, or a list of times. `result.at(t)` is the density at one of
        them, and `result.history` has the mass, the fluxes, the values `at` points and the `means` at each.
        """
        return self._density(self._transient(start, t, at, means), options)

    def exit_time(self, start: ArrayLike | None = None, **options: Any) -> Result:
        """The mean time until it is absorbed or killed, from anywhere. Its `value` is that from the point `start`."""
        return self._solve(self._case({"type": "exit-time"}, start), {"tolerance_for": "probes"} | options)

    def committor(self, to: Walls, start: ArrayLike | None = None, **options: Any) -> Result:
        """The probability of reaching the walls `to` before it ends in any other way. Its `value` is that from `start`."""
        goal = {name: self._absorbing.get(name, selectors) if selectors == [{"tag": name}] else selectors
                for name, selectors in _model.named(to, "goal", self._box, self._ends()).items()}
        goal = self._with_targets(goal)
        self._question({name: selectors for name, selectors in goal.items() if name not in self._absorbing})
        reached = [selector for selectors in goal.values() for selector in selectors if "inside" in selector]
        others = {name: [selector for selector in selectors if selector not in reached]
                  for name, selectors in self._absorbing.items() if goal.get(name) != selectors}
        case = self._case({"type": "committor"}, start, absorbing=others, taken=goal)
        case["boundary"][:0] = _model.boundaries(goal, type="absorbing", value=1)
        return self._solve(case, {"tolerance_for": "probes"} | options)

    def passage_time(self, start: Start, t: ArrayLike | None = None, **options: Any) -> PassageTime:
        """The distribution of the time at which it is absorbed, and at which wall.

        `t` is the end time, which is reached in 200 outputs, or an array of times in any order, such as observed ones.
        By default the times go on until 99.9% have ended.
        """
        if not self._absorbing and not self._reactive:
            raise InputError('no wall absorbs, so there is no passage time; give the process absorbing="xmax", or True')
        if t is None:
            return self._whole_passage(start, options)
        times = _times(t) if np.ndim(t) else _times(t) * np.arange(1, 201) / 200
        return self._passage(start, times, options)

    def rates(self, count: int = 6, **options: Any) -> Result:
        """The slowest `rates` of relaxation or escape, and their modes. If nothing is lost, the first is 0."""
        return self._solve(self._case({"type": "rates", "count": count}), {"tolerance_for": "rates"} | options)

    def _passage(self, start: Start, times: Reals, options: Mapping[str, Any], scouts: bool = False) -> PassageTime:
        result = self._solve(self._transient(start, times), options, scouts)
        mass = 1.0 if _is_point(start) else float(result.output(0).mass)
        if not mass > 0:
            raise InputError(f"the start must be a density of positive mass, but has the mass {mass:g}")
        return PassageTime(result, times, mass, _is_point(start), self._reflecting())

    def _whole_passage(self, start: Start, options: dict[str, Any]) -> PassageTime:
        constants = {name: options.get(name) for name in ("constants", "progress")}
        try:
            mean = self._solve(self._case({"type": "exit-time"}, start if _is_point(start) else None),  # type: ignore
                               constants | {"tolerance": 1e-2}, scouts=True)
        except InputError as error:
            raise InputError(f"give the times t, since the mean exit time cannot choose them: {error}") from None
        end = float(mean.value if _is_point(start) else mean._solution.max)
        # A rough run finds how long the tail is. By Markov's inequality, 1,000 means are enough.
        rough: Table = {"tolerance": None, "estimate": False, "k": 4}
        if math.isinf(self.mesh.measure):
            rough = {"tolerance": 0.3}
        scout = self._passage(start, end * np.geomspace(1, 1024, 31), constants | rough, scouts=True)
        end = scout.t[min(int((scout.survival() > 5e-4).sum()), 30)]
        return self.passage_time(start, end * np.linspace(0.05, 1, 200)**2, **options)

    def _solve(self, case: Table, given: Mapping[str, Any], scouts: bool = False, unasked: tuple[str, ...] = ()) -> Result:
        """A run that only `scouts` for another keeps its doubts to itself, unless it fails."""
        options: dict[str, Any] = {"tolerance": self.tolerance, "form": "conservative", "mesh": self.mesh} | dict(given)
        if options["tolerance"] is not None or options.get("shape_tolerance") is not None:
            options = {"max_unknowns": MOST_UNKNOWNS} | options
        else:
            options.pop("tolerance_for", None)

        def work(notes: list[str]) -> Result:
            result = solve_silently(case, notes, _model.place_names(case), unasked, **options)
            if scouts:
                notes.clear()
            return result

        return warned(work)

    def _density(self, case: Table, options: Mapping[str, Any]) -> Result:
        """A density's mass is right on any mesh, so the tolerance is for its shape too."""
        tolerance = options.get("tolerance", self.tolerance)
        if tolerance is None or "shape_tolerance" in options:
            return self._solve(case, options)
        is_for_numbers = case["output"]["integrals"] or case["output"]["probes"] is not None
        if is_for_numbers:
            tolerance = max(float(tolerance), FOR_PICTURES)
        return self._solve(case, {"shape_tolerance": tolerance, "max_shape_unknowns": MOST_FOR_SHAPE[self.mesh.dimension],
                                  **options}, unasked=(SINGULAR,) if is_for_numbers else ())

    def _with_targets(self, walls: Mapping[str, list[Table]]) -> dict[str, list[Table]]:
        """With each target in the place of its name."""
        return {name: [self._targets.get(selector.get("tag", ""), selector) for selector in selectors]
                for name, selectors in walls.items()}

    def _question(self, walls: Mapping[str, list[Table]]) -> None:
        """Warns of each condition that holds well inside a box, where it absorbs nothing."""
        conditions = [selector["where"] for selectors in walls.values() for selector in selectors
                      if "where" in selector and not isinstance(selector, _model.WallsOnly)]
        if not conditions or self._box is None or not np.isfinite(self._box).all():
            return
        try:
            shares = holds_inside(self.mesh, self._shape["inside"], conditions, self._constants)
        except Error:  # the solve will say why, and where
            return
        for condition, share in zip(conditions, shares):
            shown = repr(condition) if isinstance(condition, str) else "condition"
            if share > 0:
                warn(f"the {'condition ' * isinstance(condition, str)}{shown} picks walls only, but holds in {share:.0%} of "
                     f"the domain. If that part is to absorb, give targets={{'A': {shown}}}; if only walls are meant, "
                     f"write spdwg.on_walls({shown})")

    def _ends(self) -> list[str]:
        """The names of the walls at which it may end."""
        return [*self._absorbing, *(wall["name"] for wall in self._reactive)]

    def _reflecting(self, taken: Iterable[str] = ()) -> str:
        """The name of all walls that do."""
        return _model.free_name("reflecting", [*self._ends(), *taken])

    def _points(self, given: ArrayLike, name: str) -> Reals:
        d = self.mesh.dimension
        try:
            points = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a point, or a list of points, not {given!r}") from None
        if d > 1 and points.shape[-1:] != (d,) or d == 1 and points.ndim > 1 and points.shape[-1] != 1:
            raise InputError(f"{name} has the shape {points.shape}, but the domain is {d}D")
        return points.reshape(-1, d)

    def _case(self, problem: Table, at: ArrayLike | None = None, means: Mapping[str, Value] | None = None,
              absorbing: Mapping[str, list[Table]] | None = None, taken: Iterable[str] = ()) -> Table:
        walls = _model.boundaries(self._absorbing if absorbing is None else absorbing, type="absorbing")
        rest = [wall for wall in walls if not wall.keys() & {"tag", "where", "inside"}]
        others = (_model.other_walls(rest[0]["name"], "absorbing", self._sides) if rest else
                  _model.other_walls(self._reflecting(taken), "reflecting"))
        walls = [wall for wall in walls if wall not in rest] + self._reactive + others
        if means is not None and not isinstance(means, Mapping):
            raise InputError('means must be a dict of names and formulas, such as {"x": "x"}')
        output = {"probes": None if at is None else self._points(at, "the point"), "integrals": dict(means or {})}
        return {"constants": self._constants, "problem": problem, "mesh": self._shape, "region": self._regions,
                "boundary": walls, "output": output}

    def _transient(self, start: Start, t: ArrayLike, at: ArrayLike | None = None,
                   means: Mapping[str, Value] | None = None) -> Table:
        times = _times(t)
        case = self._case({"type": "transient"}, at, means)
        case["time"] = {"end": times.max(), "outputs": _distinct(times) if times.ndim else 20}
        if isinstance(start, Result) and math.isinf(self.mesh.measure):  # it ends where it was cut off
            earlier = start.gathered()
            start = lambda *x: earlier(*x, outside=0)  # noqa: E731
        if not _is_point(start):
            return case | {"region": [region | {"initial": start} for region in self._regions]}
        points = self._points(start, "the start")  # type: ignore[arg-type]
        return case | {"point": [{"at": point, "initial": 1 / len(points)} for point in points]}

    def __repr__(self) -> str:
        ends = self._ends()
        return f"<spdwg.Process in {self.mesh.dimension}D" + (f", absorbed at {', '.join(ends)}>" if ends else ">")


def _is_point(start: Start) -> bool:
    return not (callable(start) or isinstance(start, str))


def _times(t: ArrayLike) -> Reals:
    try:
        times = np.asarray(t, dtype=float)
    except (TypeError, ValueError):
        times = np.array(math.nan)
    if not (times.size and np.isfinite(times).all() and times.min() >= 0 < times.max()):
        raise InputError(f"t must be a time above 0, or an array of times from 0 on, not {t!r}")
    return times


def _distinct(times: Reals) -> Reals:
    """Rising, and without 0 and those that only rounding tells from the next."""
    rising = np.unique(times[times > 0])
    return rising[np.diff(rising, append=math.inf) > 1e-10 * rising]
