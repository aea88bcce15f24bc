"""Compares what VTK reads from each XDMF file with the summary beside it."""

import json
import sys
from pathlib import Path
from typing import Any

from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader


def volume_by_faces(cell: Any) -> float:
    """VTK's own measure of a polyhedron is right only if that is convex, which a cut cell need not be."""
    volume = 0.0
    for number in range(cell.GetNumberOfFaces()):
        points = cell.GetFace(number).GetPoints()
        a, *others = (points.GetPoint(i) for i in range(points.GetNumberOfPoints()))
        for b, c in zip(others, others[1:]):
            volume += sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3)) / 6
    return volume


def agrees(grid: Any, path: Path) -> bool:
    """Whether the cells' count, measure and mass are the summary's, with no cell inside out."""
    summary = json.loads(path.with_suffix(".json").read_text())
    measurer = vtkCellSizeFilter()
    measurer.SetInputData(grid)
    measurer.Update()
    name = ("Length", "Area", "Volume")[summary["mesh"]["dimension"] - 1]
    cells = range(grid.GetNumberOfCells())
    sizes, means = ([measurer.GetOutput().GetCellData().GetArray(array).GetValue(cell) for cell in cells]
                    for array in (name, "u_mean"))
    for cell in cells:
        if grid.GetCell(cell).GetClassName() == "vtkPolyhedron":
            sizes[cell] = volume_by_faces(grid.GetCell(cell))
    mass = sum(size * mean for size, mean in zip(sizes, means))
    kinds = sorted({grid.GetCell(cell).GetClassName()[3:] for cell in cells})
    print(f"{len(cells)} cells ({', '.join(kinds)}), measure {sum(sizes):.10f}, mass {mass:.10f}")
    return bool(len(cells) == summary["mesh"]["cells"] and min(sizes) > 0
                and abs(sum(sizes) / summary["mesh"]["measure"] - 1) < 1e-6
                and abs(mass / summary["solution"]["mass"] - 1) < 1e-6)


def main() -> int:
    for name in sys.argv[1:]:
        reader = vtkXdmfReader()
        reader.SetFileName(name)
        reader.Update()
        if not agrees(reader.GetOutputDataObject(0), Path(name)):
            print(f"{name}: VTK and the summary disagree")
            return 1
    print("VTK agrees.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
