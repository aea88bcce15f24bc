"""Round domains that are stated by formulas."""

import json
import math
import subprocess
import tempfile
from pathlib import Path

import runner
from from_python import package
from study import HERE, Study, seconds

MESHED = runner.ROOT / "tests/releases/b1fe879/examples"


def round_rates(study: Study) -> None:
    """The unit disc's slowest rate to 1e-8 and the ball's to 1e-5, on one rank, each with its meshing.

    spdwg takes the loosest tolerance whose true error is that small, with its error bars. --ngsolve names a Python
    that has NGSolve, which takes the best of its curved elements.
    """
    arguments = study.parse("1", ngsolve="", dimensions="2,3")
    spdwg = package(study)
    for dimension in runner.integers(arguments.dimensions):
        wanted, truth = {2: (1e-8, 2.404825557695773**2), 3: (1e-5, math.pi**2)}[dimension]
        mesh = {"generate": ("quadrilaterals", "hexahedra")[dimension - 2], "cells": [2] * dimension,
                "lower": [-1.1] * dimension, "upper": [1.1] * dimension, "inside": "x^2 + y^2 + z^2 < 1"}
        case = {"problem": {"type": "rates", "count": 1}, "mesh": mesh, "region": [{"D": 1}]}
        k = {2: 9, 3: 7}[dimension]
        for tolerance in (10 * wanted * 10.0**power for power in (1, 0, -1)):
            spent, result = study.timed(f"{dimension}D", lambda: spdwg.solve(case, k=k, tolerance=tolerance))
            if (error := abs(result.rates[0].real / truth - 1)) <= wanted:
                break
        study.add(run=f"{dimension}D: spdwg", seconds=spent, error=error, unknowns=result.summary["unknowns"]["primal"])
        if arguments.ngsolve:
            peer = subprocess.run([arguments.ngsolve, HERE / "netgen_round.py", str(dimension), str(wanted)], check=True,
                                  capture_output=True, text=True)
            study.add(run=f"{dimension}D: NGSolve", **json.loads(peer.stdout.splitlines()[-1]))
    study.plot("run", "seconds")


def escape(study: Study) -> None:
    """Narrow escape from a ball on one rank: stated by formulas, and on a graded Gmsh mesh of a faceted ball.

    --before names the program for that mesh, by default this one.
    """
    arguments = study.parse("1", before="", tolerance="1e-3")
    earlier = runner.Program(arguments.before or study.program.path)
    with tempfile.TemporaryDirectory(dir=".") as folder:
        ball = Path(folder) / "ball.msh"
        subprocess.run(["gmsh", "-3", "-v", "1", MESHED / "narrow-escape.geo", "-o", ball], check=True)
        runs: list[tuple[str, runner.Program, list[object]]] = [
            ("formulas", study.program, [runner.ROOT / "examples/narrow-escape.toml"]),
            ("Gmsh", earlier, [MESHED / "narrow-escape.toml", "-mesh", ball])]
        for name, program, options in runs:
            summary = program.run(*options, "-tolerance", arguments.tolerance)
            study.add(run=name, seconds=seconds(summary), unknowns=summary["unknowns"]["primal"],
                      time=summary["solution"]["probes"][0])
    study.plot("run", "seconds")
