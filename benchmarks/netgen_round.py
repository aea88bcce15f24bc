"""The unit disc's or ball's slowest rate with NGSolve's curved elements, on one thread:  netgen_round.py DIMENSION ERROR

It prints the fastest of all orders and sizes that reach the relative error. Meshing is timed too.
"""

import json
import math
import sys
import time

import ngsolve as ng
from netgen import occ

TRUTHS = {2: 2.404825557695773**2, 3: math.pi**2}


def solve(dimension: int, order: int, size: float) -> dict[str, float]:
    start = time.process_time()
    shape = occ.Circle((0, 0), 1).Face() if dimension == 2 else occ.Sphere((0, 0, 0), 1)
    mesh = ng.Mesh(occ.OCCGeometry(shape, dim=dimension).GenerateMesh(maxh=size, curvaturesafety=1 / size))
    mesh.Curve(order)
    space = ng.H1(mesh, order=order, dirichlet=".*")
    u, v = space.TnT()
    stiffness = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True).Assemble().mat
    mass = ng.BilinearForm(u * v * ng.dx, symmetric=True).Assemble().mat
    inverse = stiffness.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    mode = ng.GridFunction(space).vec
    mode[:] = 1
    rate, before = 0.0, math.inf
    while abs(rate - before) > 1e-10 * rate:
        mode.data = inverse * (mass * mode).Evaluate()
        mode /= mode.Norm()
        before, rate = rate, ng.InnerProduct(stiffness * mode, mode) / ng.InnerProduct(mass * mode, mode)
    return {"order": order, "unknowns": space.ndof, "error": abs(rate / TRUTHS[dimension] - 1),
            "seconds": time.process_time() - start}


def best(dimension: int, error: float) -> dict[str, float]:
    found = []
    for order in range(3, 10 if dimension == 2 else 7):
        for size in (2, 1, 0.7, 0.5, 0.35):
            if solve(dimension, order, size)["error"] <= error:
                found += [solve(dimension, order, size) for _ in range(2)]
                break
    return min(found, key=lambda run: run["seconds"])


if __name__ == "__main__":
    ng.SetNumThreads(1)
    print(json.dumps(best(int(sys.argv[1]), float(sys.argv[2]))))
