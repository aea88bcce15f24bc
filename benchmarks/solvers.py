"""Solvers against each other, and on meshes and coefficients of many kinds."""

import math
import sys
import tempfile
import time
from pathlib import Path

import runner
from study import HERE, SMOOTH, SMOOTH_2D, Study, figures, seconds

PUBLIC = str(runner.ROOT.parent / "shared" / "meshes")


def beside(split: runner.Summary) -> dict[str, object]:
    """Columns for the iterative preset, to stand beside those of the coupled one."""
    return {f"iterative_{key}": figures(split)[key] for key in ("converged", "iterations", "seconds")}


def sweep(study: Study) -> None:
    """One case with each file of PETSc options in a folder."""
    arguments = study.parse(case=str(SMOOTH), folder=str(HERE / "options"))
    for path in sorted(Path(arguments.folder).iterdir()):
        for ranks in arguments.ranks:
            summary = study.run(arguments.case, "-options_file", path, ranks=ranks)
            study.add(options=path.stem + (f" on {ranks}" if len(arguments.ranks) > 1 else ""), **figures(summary))
    study.plot("options", "seconds", "iterations")


def baseline(study: Study) -> None:
    """The default solver against -solver lu, on hexahedra and then on triangles.

    If lu fails, as it does on 32^3 with 24 GB, its time until then gives a lower bound.
    """
    arguments = study.parse(cells="32,512")
    for name, case, cells in zip(("hexahedra", "triangles"), (SMOOTH, SMOOTH_2D), arguments.cells):
        ours = study.run(case, "-cells", cells)
        start = time.monotonic()
        try:
            lu = study.run(case, "-cells", cells, "-solver", "lu")
        except SystemExit as failure:
            print(failure, file=sys.stderr)
            spent = time.monotonic() - start
            study.add(run=f"{name}, auto", **figures(ours), at_least_times_as_fast=spent / seconds(ours))
            study.add(run=f"{name}, lu, failed", converged=False, seconds=spent, GB=math.nan)
            continue
        for preset, summary in {"auto": ours, "lu": lu}.items():
            study.add(run=f"{name}, {preset}", **figures(summary), error=summary.get("errors", {}).get("u"),
                      times_as_fast=seconds(lu) / seconds(summary),
                      share_of_memory=summary["peak_bytes"]["sum"] / lu["peak_bytes"]["sum"])
    study.plot("run", "seconds", "GB")


def iterations(study: Study) -> None:
    """Iterations, errors and orders on families of meshes. Those of --public are skipped where it is absent."""
    public = Path(study.parse(public=PUBLIC).public)
    with tempfile.TemporaryDirectory(dir=".") as folder:
        families: dict[str, list[list[object]]] = {
            "hexahedra": [[SMOOTH, "-cells", n] for n in (8, 16, 32)],
            "Gmsh tetrahedra": [[SMOOTH, "-mesh", study.tetrahedra(size, folder)] for size in (0.115, 0.07, 0.0445)],
            "Voronoi 3D": [[SMOOTH, "-generate", "voronoi", "-cells", f"{n},{n},{n}"] for n in (6, 12, 24)],
            "Voronoi 2D": [[SMOOTH_2D, "-generate", "voronoi", "-cells", f"{n},{n}"] for n in (16, 32, 64)]}
        planar = {"triangles": "mesh1", "hanging nodes": "mesh3", "hexagons": "hexa1", "Kershaw": "mesh4_1"}
        for name, stem in planar.items():
            families[f"FVCA5 {name}"] = [[SMOOTH_2D, "-mesh", public / f"fvca5/{stem}_{i}.typ2"] for i in (1, 2, 3)]
        for name, stem in {"tetrahedra": "tet_cube.", "Voronoi": "voro-"}.items():
            families[f"FVCA6 {name}"] = [[SMOOTH, "-mesh", public / f"fvca6/{stem}{i}.ele"] for i in (2, 4, 6)]
        for family, meshes in families.items():
            before: runner.Summary = {}
            for mesh in meshes if public.exists() or not family.startswith("FVCA") else []:
                now = study.run(*mesh, "-solver", "coupled")
                split = study.run(*mesh, "-solver", "iterative")
                order = None
                if before:
                    finer = (now["mesh"]["cells"] / before["mesh"]["cells"]) ** (1 / now["mesh"]["dimension"])
                    order = math.log(before["errors"]["u"] / now["errors"]["u"], finer)
                study.add(family=family, **figures(now), error=now["errors"]["u"], order=order, **beside(split))
                before = now
    study.plot("cells", "iterations", "error", by="family", log=True)


def hard(study: Study) -> None:
    """The coupled and iterative presets, for up to 300 iterations, and the automatic one on hard problems."""
    study.parse()
    squares = [SMOOTH_2D, "-generate", "quadrilaterals", "-cells"]
    with tempfile.TemporaryDirectory(dir=".") as folder:
        problems: dict[str, list[object]] = {
            "2D, cells 100:1": [*squares, "10,1000"],
            "2D, anisotropy 100": [*squares, 100, "-set", "stretch=67"],
            "2D, drift 100": [*squares, 100, "-set", "speed=100"],
            "2D, drift 1000": [*squares, 100, "-set", "speed=1000"],
            "3D, cells 100:1": [SMOOTH, "-cells", "3,3,300"],
            "3D, contrast 1e6": [HERE / "contrast.toml"],
            "3D, anisotropy 100": [SMOOTH, "-set", "stretch=67"],
            "3D tetrahedra, anisotropy 100": [SMOOTH, "-set", "stretch=67", "-mesh", study.tetrahedra(0.115, folder)],
            "3D, drift 100": [SMOOTH, "-set", "speed=100"],
            "3D, drift 1000": [SMOOTH, "-set", "speed=1000"]}
        for name, options in problems.items():
            automatic = study.run(*options)
            coupled, split = (study.run(*options, "-solver", preset, "-ksp_max_it", 300)
                              for preset in ("coupled", "iterative"))
            study.add(problem=name, **figures(coupled), **beside(split),
                      auto_preset=automatic["solver"]["preset"], auto_converged=automatic["solver"]["converged"],
                      auto_seconds=seconds(automatic))
    study.plot("problem", "iterations")
