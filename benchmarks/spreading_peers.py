"""A spreading Gaussian in another package:  spreading_peers.py fipy|fplanck|ngsolve CELLS [STEPS ORDER|ITERATES]

dX = -X dt + dW on (-5, 5)^2, from a Gaussian at (1, 0.5) with covariance I/4. It prints the L2 error at t = 0.5, and the
time from making the mesh to having that error. FiPy and fplanck are judged at the centres of their cells only.
"""

import importlib.metadata
import json
import math
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

END = 0.5


def gaussian(x: Any, y: Any, t: float, exp: Callable[[Any], Any] = np.exp) -> Any:
    decay = math.exp(-t)
    variance = 0.5 - decay**2 / 4
    return exp(-((x - decay)**2 + (y - decay / 2)**2) / (2 * variance)) / (2 * math.pi * variance)


def grid_error(values: Any, x: Any, y: Any, cells: int) -> float:
    return float(np.linalg.norm(values - gaussian(x, y, END)) * 10 / cells)


def with_fipy(cells: int, steps: int, iterates: int) -> float:
    """Central differences, and Crank-Nicolson as a half step of backward Euler that is then doubled."""
    import fipy
    mesh = fipy.Grid2D(nx=cells, ny=cells, dx=10 / cells, dy=10 / cells) + [[-5], [-5]]
    x, y = mesh.cellCenters.value
    u = fipy.CellVariable(mesh, value=gaussian(x, y, 0))
    drift = fipy.FaceVariable(mesh, value=-mesh.faceCenters.value, rank=1)
    equation = fipy.TransientTerm() + fipy.CentralDifferenceConvectionTerm(drift) == fipy.DiffusionTerm(0.5)
    solver = fipy.LinearBicgstabSolver(tolerance=1e-8) if iterates else None
    for _ in range(steps):
        before = u.value.copy()
        equation.solve(u, dt=END / steps / 2, solver=solver)
        u.value = 2 * u.value - before
    return grid_error(u.value, x, y, cells)


def with_fplanck(cells: int) -> float:
    """It takes the exponential of its matrix, and so has no steps."""
    import fplanck.solver
    from scipy.constants import k as boltzmann
    vars(np).setdefault("product", np.prod)  # before version 1, which needs Python 3.12, it uses this name
    solver = getattr(fplanck.solver, "FokkerPlanck", None) or fplanck.solver.fokker_planck
    model = solver(temperature=0.5 / boltzmann, drag=1, extent=[10, 10], resolution=10 / cells * (1 + 1e-12),
                   potential=lambda x, y: (x**2 + y**2) / 2)
    x, y = model.grid
    return grid_error(model.propagate(lambda x, y: gaussian(x, y, 0), END, normalize=False), x, y, cells)


def with_ngsolve(cells: int, steps: int, order: int) -> float:
    """Continuous elements, condensed, and the L-stable SDIRK method of two stages on one factorisation."""
    import ngsolve as ng
    from ngsolve.meshes import MakeStructured2DMesh
    ng.SetNumThreads(1)
    mesh = MakeStructured2DMesh(quads=True, nx=cells, ny=cells, mapping=lambda x, y: (10 * x - 5, 10 * y - 5))
    space = ng.H1(mesh, order=order)
    u, v = space.TnT()
    gamma, dt = 1 - math.sqrt(0.5), END / steps
    flow = (ng.grad(u) / 2 + ng.CF((ng.x, ng.y)) * u) * ng.grad(v)
    mass = ng.BilinearForm(u * v * ng.dx).Assemble().mat
    form = ng.BilinearForm((u * v + gamma * dt * flow) * ng.dx, condense=True).Assemble()
    outer = form.mat.Inverse(space.FreeDofs(coupling=True), inverse="umfpack")
    same = ng.IdentityMatrix(space.ndof)
    inverse = (same + form.harmonic_extension) @ outer @ (same + form.harmonic_extension_trans) + form.inner_solve
    solution = ng.GridFunction(space)
    solution.Set(gaussian(ng.x, ng.y, 0, ng.exp), bonus_intorder=4)
    stage, load = solution.vec.CreateVector(), solution.vec.CreateVector()
    for _ in range(steps):
        load.data = mass * solution.vec
        stage.data = inverse * load
        load.data = mass * (solution.vec + (1 - gamma) / gamma * (stage - solution.vec)).Evaluate()
        solution.vec.data = inverse * load
    return math.sqrt(ng.Integrate((solution - gaussian(ng.x, ng.y, END, ng.exp))**2, mesh, order=2 * order + 2))


def main() -> None:
    name, *words = sys.argv[1:]
    solvers: dict[str, Callable[..., float]] = {"fipy": with_fipy, "fplanck": with_fplanck, "ngsolve": with_ngsolve}
    cells, *rest = map(int, words)
    solvers[name](4, *rest)  # so that imports do not count
    start = time.process_time()
    error = solvers[name](cells, *rest)
    print(json.dumps({"error": error, "seconds": time.process_time() - start, "version": importlib.metadata.version(name)}))


if __name__ == "__main__":
    main()
