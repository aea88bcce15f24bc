"""The problem of smooth.toml in NGSolve, on one thread:  netgen_peer.py DEGREE CELLS"""

import json
import math
import sys
import time

import ngsolve as ng
from ngsolve.meshes import MakeStructured3DMesh


def solve(degree: int, cells: int) -> dict[str, float]:
    start = time.perf_counter()
    mesh = MakeStructured3DMesh(hexes=True, nx=cells, ny=cells, nz=cells)
    space = ng.H1(mesh, order=degree, dirichlet=".*")
    a = ng.CF((3, 1, 0.5, 1, 2, 0.25, 0.5, 0.25, 2), dims=(3, 3))
    drift = ng.CF((1, 0.5, -0.5))
    axes = (ng.x, ng.y, ng.z)
    exact = ng.sin(math.pi * ng.x) * ng.sin(math.pi * ng.y) * ng.sin(math.pi * ng.z)
    flux = drift * exact - a * ng.CF(tuple(exact.Diff(axis) for axis in axes)) / 2
    source = (flux[0].Diff(ng.x) + flux[1].Diff(ng.y) + flux[2].Diff(ng.z)).Compile()

    u, v = space.TnT()
    form = ng.BilinearForm((a * ng.grad(u) / 2 - drift * u) * ng.grad(v) * ng.dx).Assemble()
    load = ng.LinearForm(source * v * ng.dx).Assemble()
    solution = ng.GridFunction(space)
    ng.solvers.GMRes(form.mat, load.vec, pre=form.mat.CreateSmoother(space.FreeDofs()), x=solution.vec, tol=1e-8,
                     maxsteps=500, printrates=False)
    error = math.sqrt(ng.Integrate((solution - exact) ** 2, mesh, order=2 * degree + 2))
    return {"unknowns": space.ndof, "error": error, "seconds": time.perf_counter() - start}


if __name__ == "__main__":
    ng.SetNumThreads(1)
    solve(int(sys.argv[1]), 2)
    print(json.dumps(min((solve(int(sys.argv[1]), int(sys.argv[2])) for _ in range(3)), key=lambda run: run["seconds"])))
