"""How time and memory change with ranks and with size."""

import tempfile
from pathlib import Path

from study import SMOOTH, Study, figures, seconds, unknowns

COUPLED = (SMOOTH, "-solver", "coupled")  # what auto picks for all but small meshes


def strong(study: Study) -> None:
    """One mesh of hexahedra on more and more ranks."""
    arguments = study.parse("1,2", cells="32")
    runs = []
    for summary in study.compare([([*COUPLED, "-cells", arguments.cells[0]], ranks) for ranks in arguments.ranks]):
        runs.append(summary)
        study.add(**figures(runs[-1]), speedup=seconds(runs[0]) / seconds(runs[-1]),
                  **{phase: runs[-1]["seconds"][phase] for phase in ("assembly", "setup", "solve")})
    study.plot("ranks", "seconds", "speedup")


def weak(study: Study) -> None:
    """A cube of about cells^3 hexahedra for each rank. Efficiency allows for the rounding of its side."""
    arguments = study.parse("1,2", cells="27")
    rates = []
    runs = [([*COUPLED, "-cells", round(arguments.cells[0] * ranks ** (1 / 3))], ranks) for ranks in arguments.ranks]
    for summary in study.compare(runs):
        rates.append(summary["mesh"]["cells"] / summary["ranks"] / seconds(summary))
        study.add(**figures(summary), efficiency=rates[-1] / rates[0])
    study.plot("ranks", "seconds", "efficiency")


def size(study: Study) -> None:
    """Larger and larger meshes of hexahedra."""
    sizes = study.parse(cells="8,16,30,64").cells
    for summary in study.compare([([*COUPLED, "-cells", cells], study.program.ranks) for cells in sizes]):
        study.add(**figures(summary), microseconds_per_unknown=1e6 * seconds(summary) / unknowns(summary),
                  error=summary["errors"]["u"])
    study.plot("unknowns", "microseconds_per_unknown", "iterations")


def memory(study: Study) -> None:
    """The largest rank's memory over the mean, for a generated box and for HDF5 meshes read in slices."""
    arguments = study.parse("1,16", cells="32", size="0.05")
    with tempfile.TemporaryDirectory(dir=".") as folder:
        stored = Path(folder) / "cube.h5"
        study.program.on(1).run("-mesh", study.tetrahedra(arguments.size, folder), "-convert", stored)
        for name, mesh in {"hexahedra": ["-cells", arguments.cells[0]], "tetrahedra": ["-mesh", stored]}.items():
            for ranks in arguments.ranks:
                summary = study.run(*COUPLED, *mesh, ranks=ranks)
                peak = summary["peak_bytes"]
                study.add(mesh=name, **figures(summary), largest_over_mean=peak["largest_rank"] * ranks / peak["sum"])
    study.plot("ranks", "largest_over_mean", "iterations", by="mesh")


def write_cubes(n: int, path: Path) -> None:
    """n^3 cubes as Gmsh 2.2, VTU or RF; or as many squares as typ2."""
    if path.suffix == ".typ2":
        m = round(n**1.5) + 1
        firsts = [1 + i + m * j for j in range(m - 1) for i in range(m - 1)]
        lines = [f"Vertices {m * m}", *(f"{v % m / m} {v // m / m}" for v in range(m * m)), f"cells {len(firsts)}",
                 *(f"4 {v} {v + 1} {v + m + 1} {v + m}" for v in firsts)]
        path.write_text("\n".join(lines))
        return
    m = n + 1
    points = [f"{v % m / n} {v // m % m / n} {v // m // m / n}" for v in range(m**3)]
    firsts = [i + m * (j + m * k) for k in range(n) for j in range(n) for i in range(n)]
    offsets = [0, 1, m + 1, m, m * m, m * m + 1, m * m + m + 1, m * m + m]
    cubes = [[str(v + offset + (path.suffix == ".msh")) for offset in offsets] for v in firsts]
    if path.suffix == ".msh":
        lines = ["$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes", str(m**3), *(f"{v + 1} {p}" for v, p in enumerate(points)),
                 "$EndNodes\n$Elements", str(n**3), *(f"{i + 1} 5 0 {' '.join(c)}" for i, c in enumerate(cubes)),
                 "$EndElements"]
    elif path.suffix == ".ele":
        path.with_suffix(".node").write_text("\n".join([f"{m**3} 3 0 0", *(f"{v} {p}" for v, p in enumerate(points))]))
        faces = "0 4 {0} {1} {2} {3} 1 4 {4} {5} {6} {7} 2 4 {0} {1} {5} {4} 3 4 {1} {2} {6} {5} 4 4 {2} {3} {7} {6} " \
                "5 4 {3} {0} {4} {7}"
        lines = [f"{n**3} 0", *(f"{i} 6 {faces.format(*c)}" for i, c in enumerate(cubes))]
    else:
        lines = ["<VTKFile><UnstructuredGrid><Piece><Points><DataArray>", *points, "</DataArray></Points><Cells>",
                 "<DataArray Name='connectivity'>", *(" ".join(c) for c in cubes), "</DataArray><DataArray Name='offsets'>",
                 *(str(8 * i + 8) for i in range(n**3)), "</DataArray><DataArray Name='types'>", "12 " * n**3,
                 "</DataArray></Cells></Piece></UnstructuredGrid></VTKFile>"]
    path.write_text("\n".join(lines))


def reading(study: Study) -> None:
    """The time and memory of -check on files of cells^3 cells, less the memory of a run on one cell."""
    arguments = study.parse("1", cells="46,100")
    idle = study.run("-check", "-generate", "hexahedra", "-cells", 1)["peak_bytes"]["sum"]
    for ending in ("msh", "vtu", "ele", "typ2", "h5"):
        for n in arguments.cells:
            with tempfile.TemporaryDirectory(dir=".") as folder:
                path = Path(folder) / f"mesh.{ending}"
                if ending == "h5":
                    study.program.run("-generate", "hexahedra", "-cells", n, "-convert", path)
                else:
                    write_cubes(n, path)
                summary = study.run("-check", "-mesh", path)
            cells = summary["mesh"]["cells"]
            study.add(format=ending, cells=cells, microseconds_per_cell=1e6 * seconds(summary) / cells,
                      bytes_per_cell=(summary["peak_bytes"]["sum"] - idle) / cells)
    study.plot("cells", "microseconds_per_cell", "bytes_per_cell", by="format")
