"""The problems of smooth.toml and jump.toml in continuous elements:  fenicsx.py smooth|jump DEGREE CELLS"""

import json
import sys
import time

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI


def solve(problem: str, degree: int, cells: int) -> dict[str, float]:
    comm = MPI.COMM_WORLD
    comm.barrier()
    start = time.perf_counter()
    domain = mesh.create_unit_cube(comm, cells, cells, cells, mesh.CellType.hexahedron, ghost_mode=mesh.GhostMode.none)
    space = fem.FunctionSpace(domain, ("Lagrange", degree))
    x = ufl.SpatialCoordinate(domain)
    wave = ufl.sin(ufl.pi * x[0]) * ufl.sin(ufl.pi * x[1]) * ufl.sin(ufl.pi * x[2])
    if problem == "smooth":
        a = ufl.as_matrix([[3, 1, 0.5], [1, 2, 0.25], [0.5, 0.25, 2]])
        drift = ufl.as_vector([1, 0.5, -0.5])
        exact, source = wave, ufl.div(drift * wave - a * ufl.grad(wave) / 2)
    else:
        a = ufl.conditional(x[0] < 0.5, 1.0, 4.0)
        drift = ufl.as_vector([0, 0, 0])
        exact, source = wave / a, 1.5 * ufl.pi**2 * wave

    # The flux, with div(a u) expanded inside each cell. Across a jump no continuous u can do better.
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    dx = ufl.dx(degree=2 * degree + 1)
    faces = mesh.locate_entities_boundary(domain, 2, lambda points: np.full(points.shape[1], True))
    walls = fem.dirichletbc(np.array(0.0), fem.locate_dofs_topological(space, 2, faces), space)
    options = {"ksp_type": "gmres", "ksp_rtol": 1e-8, "pc_type": "hypre", "pc_hypre_boomeramg_coarsen_type": "HMIS",
               "pc_hypre_boomeramg_interp_type": "ext+i", "pc_hypre_boomeramg_P_max": 4,
               "pc_hypre_boomeramg_strong_threshold": 0.5, "pc_hypre_boomeramg_no_CF": None}
    compiling = {"cffi_extra_compile_args": ["-O3", "-march=native"]}
    solution = LinearProblem(ufl.dot(a * ufl.grad(u) / 2 - drift * u, ufl.grad(v)) * dx, source * v * dx, [walls],
                             petsc_options=options, jit_params=compiling).solve()
    squared = fem.assemble_scalar(fem.form((solution - exact) ** 2 * ufl.dx(degree=2 * degree + 2), jit_params=compiling))
    return {"unknowns": space.dofmap.index_map.size_global, "error": float(np.sqrt(comm.allreduce(squared))),
            "seconds": time.perf_counter() - start}


if __name__ == "__main__":
    solve(sys.argv[1], int(sys.argv[2]), 2)
    figures = min((solve(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])) for _ in range(3)), key=lambda run: run["seconds"])
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(figures))
