"""The Python package: what its callables and its small solves cost, and its speed beside other packages'."""

import importlib
import itertools
import json
import resource
import shutil
import sys
import warnings
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from study import HERE, Study

TIMES = np.arange(1, 101) * 0.02
DRIFTS = {"constant": 1, "leaky": "1 - 2*x", "urgent": "0.5 + t - x"}


def package(study: Study) -> Any:
    """The one that was built with the program, or else the installed one."""
    sys.path.insert(0, str(Path(shutil.which(study.program.path) or "").parent / "python"))
    return importlib.import_module("spdwg")


def fastest(study: Study, works: dict[str, Callable[[], Any]]) -> list[tuple[float, Any]]:
    """The least processor time of each, and its answer. Repeats take turns."""
    found: list[list[tuple[float, Any]]] = [[] for _ in works]
    for _ in range(study.arguments.repeat):
        for (label, work), runs in zip(works.items(), found):
            runs.append(study.timed(label, work))
    return [min(runs, key=lambda run: run[0]) for runs in found]


def callables(study: Study) -> None:
    """The processor time of a run on 100,000 cells with NumPy callables, over that with the same formulas."""
    study.parse("1")
    spdwg = package(study)
    formulas = {"diffusion": "1 + x*y", "drift": ["-y", "x"], "source": "sin(3*x)*cos(y)"}
    functions = {"diffusion": lambda x, y: 1 + x * y, "drift": lambda x, y: [-y, x],
                 "source": lambda x, y: np.sin(3 * x) * np.cos(y)}
    for form in ("conservative", "primal-dual"):
        def run(region: dict[str, Any]) -> float:
            case = {"mesh": {"generate": "triangles", "cells": [250, 200]}, "region": region}
            return float(spdwg.solve(case, form=form).mass)

        (first, mass), (second, same) = fastest(study, {f"{form}, formulas": lambda: run(formulas),
                                                        f"{form}, callables": lambda: run(functions)})
        study.add(form=form, formulas=first, callables=second, ratio=second / first, difference=abs(same / mass - 1))
    study.plot("form", "ratio")


def small(study: Study) -> None:
    """Sweeps of 1,000 exit times in 1D, with error bars: the processor time of each solve, and the growth of memory."""
    study.parse("1")
    spdwg = package(study)

    def on_a_mesh(barrier: float) -> object:
        return spdwg.solve({"problem": {"type": "exit-time"}, "output": {"probes": [[-1]]},
                            "mesh": {"generate": "intervals", "cells": [100], "lower": [-2], "upper": [1]},
                            "region": {"diffusion": 2, "drift": lambda x: 4 * barrier * x * (1 - x**2)},
                            "boundary": {"tag": "xmin", "type": "reflecting"}}, k=3)

    def to_a_tolerance(barrier: float) -> object:
        return spdwg.Process((-2, 1), potential=lambda x: barrier * (x**2 - 1)**2, D=1, absorbing="xmax").exit_time(-1)

    for name, solve in {"solve, 100 cells at k = 3": on_a_mesh, "Process, to 1e-3": to_a_tolerance}.items():
        barriers = np.linspace(1, 10, 1000)
        for barrier in barriers[::10]:
            solve(barrier)
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        spent, _ = study.timed(name, lambda: deque(map(solve, barriers), maxlen=0))  # no result is kept
        study.add(run=name, milliseconds=spent, kB=resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
    study.plot("run", "milliseconds")


def in_peer(study: Study, script: str, *words: object) -> dict[str, Any]:
    """What the fastest run of a script prints, under the Python that has the other packages."""
    command = ("env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", study.arguments.peers, HERE / script, *words)
    runs = [json.loads(study.program.launch(*command)) for _ in range(study.arguments.repeat)]
    return dict(min(runs, key=lambda run: run["seconds"]))


def spreading(study: Study) -> None:
    """The processor time for spreading.toml in FiPy, fplanck and NGSolve, and in spdwg at the same L2 errors.

    --peers names a Python that has those three. Each has one thread, and its time runs from making the mesh to having
    measured the error. NGSolve's is the fastest of several ways to 1e-5. The peers' steps are even and chosen by hand, so
    spdwg has two rows: with adaptive steps, and with the best even ones.
    """
    study.parse("1", peers=sys.executable)
    spdwg = package(study)

    def ours(target: float, steps: list[dict[str, Any]]) -> tuple[float, float, str]:
        found = []
        for k, options in itertools.product((5, 6), steps):
            def error(cells: int) -> float:
                result = spdwg.solve(HERE / "spreading.toml", k=k, cells=cells, estimate=False, **options)
                return float(result.summary["errors"]["u"])

            least = int(10 * (error(10) / target)**(1 / k))
            if cells := next((n for n in range(max(least - 2, 4), least + 4) if error(n) <= target), None):
                way = f"k = {k}, {cells}^2, {options}"
                found.append((*fastest(study, {way: lambda: error(cells or 0)})[0], way))
        return min(found)

    warnings.filterwarnings("ignore", "the mesh is too coarse for the drift")  # the true error is known
    ways: list[tuple[str, list[tuple[int, ...]]]] = [
        ("fipy", [(170, 20, 0)]), ("fipy", [(170, 20, 1)]), ("fplanck", [(300,)]),
        ("ngsolve", [(8, 50, 8), (9, 44, 7), (10, 36, 8), (12, 44, 6)])]
    for name, settings in ways:
        runs = [dict(in_peer(study, "spreading_peers.py", name, *words), way=words) for words in settings]
        peer = min((run for run in runs if name != "ngsolve" or run["error"] <= 1e-5), key=lambda run: run["seconds"])
        target = 1e-5 if name == "ngsolve" else peer["error"]
        adaptive = ours(target, [{"ts_rtol": share * target} for share in (1, 10)])
        even = ours(target, [{"ts_rtol": target, "ts_adapt_type": "none", "ts_dt": 0.5 / n} for n in (2, 3, 4, 5, 6)])
        for seconds, error, way in (adaptive, even):
            study.add(peer=f"{name} {peer['version']}", way=peer["way"], error=peer["error"], seconds=peer["seconds"],
                      our_way=way, our_error=error, our_seconds=seconds, speedup=peer["seconds"] / seconds)
    study.plot("peer", "speedup")


def decision(study: Study) -> None:
    """The densities of response times at both bounds of a decision model, beside PyDDM's at equal error.

    The error is the largest at t = 0.02, 0.04, ... 2, over the largest density. The truth is PyDDM's series for the
    constant drift, and otherwise a far finer run of spdwg's, to which PyDDM's errors must then tend. --peers names a
    Python that has PyDDM. For each of its runs, the table has the fastest of spdwg's that is as accurate.
    """
    study.parse("1", peers=sys.executable)
    spdwg = package(study)

    def theirs(model: str, method: str, dx: float, dt: float) -> dict[str, Any]:
        return in_peer(study, "pyddm_peer.py", model, method, dx, dt)

    def ours(model: str, **options: Any) -> Any:
        found = spdwg.Process((-1, 1), drift=DRIFTS[model], noise=1, absorbing=True).passage_time(0.2, TIMES, **options)
        return np.array([found.density("xmax"), found.density("xmin")])

    for model in DRIFTS:
        truth = np.array(theirs(model, "analytical", 0.01, 0.02)["densities"]) if model == "constant" else \
            ours(model, tolerance=None, estimate=False, k=6, refine=2, ts_rtol=1e-10)

        def error(densities: Any) -> float:
            return float(np.abs(densities - truth).max() / truth.max())

        settings: list[dict[str, Any]] = [{"tolerance": 10.0**-digits} for digits in (2, 3, 4, 5)]
        settings += [{"tolerance": None, "estimate": False, "k": 4, "ts_rtol": 10.0**-digits} for digits in (2, 3, 4, 5, 6)]
        runs = [(*fastest(study, {f"{model}, {options}": lambda: ours(model, **options)})[0], options["tolerance"])
                for options in settings]
        for method in ("implicit", "cn"):
            for dx, dt in ((0.005, 0.005), (0.02, 0.002), (0.005, 0.0005), (0.002, 0.0001)):
                peer = theirs(model, method, dx, dt)
                row = {"run": f"{model}, {method}, dx {dx}, dt {dt}", "error": error(np.array(peer["densities"])),
                       "PyDDM": peer["seconds"]}
                for name, has_bars in (("spdwg", False), ("with bars", True)):
                    row[name] = min((seconds for seconds, found, tolerance in runs
                                     if error(found) <= row["error"] and (tolerance is not None) == has_bars),
                                    default=np.nan)
                study.add(**row)
    study.plot("run", "PyDDM", "spdwg", "with bars")
