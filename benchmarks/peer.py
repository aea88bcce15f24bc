"""spdwg against FEniCSx and NGSolve."""

import json
import math
from collections.abc import Callable

from study import HERE, SMOOTH, Study, seconds, unknowns

TARGET = 1e-5
Figures = dict[str, float]


def coarsest(solve: Callable[[int], Figures], order: int) -> tuple[int, Figures]:
    """The fewest cells along an axis that reach the target, but enough to share between ranks."""
    n = max(2, math.floor(4 * (solve(4)["error"] / TARGET) ** (1 / order)) - 1)
    found = solve(n)
    while n > 2 and found["error"] <= TARGET and (fewer := solve(n - 1))["error"] <= TARGET:
        n, found = n - 1, fewer
    while found["error"] > TARGET:
        n += 1
        found = solve(n)
    return n, found


def peer(study: Study) -> None:
    """The time to an L2 error of 1e-5 on hexahedra, and the errors where the diffusion jumps fourfold.

    Both times run from making the mesh to having measured the error. FEniCSx's are from a second run in
    the same process, so that neither Python's start nor the compiling of forms counts.
    scripts/install-packages peer installs it. NGSolve is from PyPI, and runs if --ngsolve names a Python that has it.
    """
    arguments = study.parse("1", python="/usr/bin/python3", ngsolve="")
    python = arguments.python

    def ours(case: object, k: int, n: int, form: str = "conservative") -> Figures:
        summary = study.run(case, "-k", k, "-cells", n, "-form", form)
        return {"unknowns": unknowns(summary), "error": summary["errors"]["u"], "seconds": seconds(summary)}

    def theirs(problem: str, degree: int, n: int) -> Figures:
        return dict(json.loads(study.program.launch(python, HERE / "fenicsx.py", problem, degree, n)))

    for k in range(6, 13):
        n, found = coarsest(lambda n: ours(SMOOTH, k, n), k)
        study.add(run=f"spdwg, k = {k}", cells=n**3, **found)
    for degree in (4, 5, 6, 7) if arguments.ngsolve else ():
        command = (arguments.ngsolve, HERE / "netgen_peer.py", degree)
        n, found = coarsest(lambda n: json.loads(study.program.on(1).launch(*command, n)), degree + 1)
        study.add(run=f"NGSolve, order {degree}", cells=n**3, **found)
    for degree in (3, 4, 5, 6):
        n, found = coarsest(lambda n: theirs("smooth", degree, n), degree + 1)
        study.add(run=f"FEniCSx, Q{degree}", cells=n**3, **found)
    for n in (4, 8, 16):
        study.add(run=f"jump, {n}: spdwg, k = 2", cells=n**3, **ours(HERE / "jump.toml", 2, n, "auto"))
        study.add(run=f"jump, {n}: FEniCSx, Q2", cells=n**3, **theirs("jump", 2, n))
    study.plot("run", "seconds", "error")
