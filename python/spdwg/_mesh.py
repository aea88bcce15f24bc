"""Meshes from files, meshio and PyVista."""

import numbers
import os
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._case import CaseText
from ._errors import InputError, warn
from ._ranks import SWEEP_ADVICE, Comm, Ranks

POLYHEDRON = 42
ON_POINTS = "only arrays on cells are read; these on points"
# meshio's names, with VTK's number and the number of corners, which come first in a cell of higher order.
SHAPES = {"vertex": (1, 1), "line": (3, 2), "triangle": (5, 3), "polygon": (7, 0), "pixel": (8, 4), "quad": (9, 4),
          "tetra": (10, 4), "hexahedron": (12, 8), "wedge": (13, 6), "pyramid": (14, 5), "penta_prism": (15, 10),
          "hexa_prism": (16, 12), "polyhedron": (POLYHEDRON, 0)}
CURVED = {"line": 68, "triangle": 69, "quad": 70, "tetra": 71, "hexahedron": 72, "wedge": 73, "pyramid": 74}
DIMENSIONS = {"vertex": 0, "line": 1, "triangle": 2, "polygon": 2, "pixel": 2, "quad": 2}


def _indices(values: Any) -> NDArray[np.int32]:
    array = np.asarray(values).ravel()
    if array.size and (array.dtype.kind not in "iu" or int(array.max()) >= 2**31 or int(array.min()) < -2**31):
        raise InputError("the mesh: its cells must list whole numbers below 2^31")
    return np.ascontiguousarray(array, dtype=np.int32)


def _as_numbers(given: Any) -> tuple[NDArray[Any], list[str]]:
    """An array of strings of any kind as numbers of its distinct words, and any other as it is."""
    values = np.asarray(given)
    if values.dtype.kind not in "USTO":  # T is NumPy 2's StringDType
        return values, []
    entries = values.ravel().tolist()
    if all(isinstance(entry, numbers.Real) for entry in entries):
        return np.array(entries).reshape(values.shape), []
    if not any(isinstance(entry, (str, bytes)) for entry in entries):
        return values, []
    words: dict[str, int] = {}
    texts = (entry.decode(errors="replace") if isinstance(entry, bytes) else str(entry) for entry in entries)
    return np.array([words.setdefault(text, len(words)) for text in texts]).reshape(values.shape), list(words)


def _say_left_out(what: str, names: Iterable[str]) -> None:
    if listed := ", ".join(sorted(map(str, names))):
        warn(f"the mesh: {what} are left out: {listed}")


@dataclass
class Grid:
    """VtkArrays of the C++ library."""

    points: Any
    types: Any
    sizes: Any
    connectivity: Any
    arrays: dict[str, Any] = field(default_factory=dict)
    groups: list[tuple[str, int | None, Any]] = field(default_factory=list)
    point_groups: list[tuple[str, int | None, Any]] = field(default_factory=list)

    def domain(self, ranks: Ranks) -> _core.Domain:
        given = np.asarray(self.points, dtype=float)
        given = given[:, None] if given.ndim == 1 else given
        if given.ndim != 2 or not 1 <= given.shape[1] <= 3:
            raise InputError(f"the mesh: its points have the shape {given.shape}, and not 1 to 3 coordinates each")
        points = np.zeros((len(given), 3))
        points[:, :given.shape[1]] = given
        lists = [_indices(values) for values in (self.types, self.sizes, self.connectivity)]
        arrays, unread = [], []
        for name, array in self.arrays.items():
            values, words = _as_numbers(array)
            if values.dtype.kind in "biuf" and values.size and not (words and values.size > len(values)):
                arrays.append((str(name), values.size // len(values), values.dtype.kind != "f",
                               np.ascontiguousarray(values, dtype=float), words))
            elif len(points):
                unread.append(name)
        _say_left_out("a cell array must hold real numbers, or one string for each cell; these others", unread)
        groups = [[(str(name), number, _indices(members)) for name, number, members in kind]
                  for kind in (self.groups, self.point_groups)]
        # Other ranks than the first need no mesh, but must not have another.
        if ranks.size > 1 and len({*ranks.gather(repr(points.sum()).encode() if points.size else b"")} - {b""}) > 1:
            raise InputError(f"the ranks have different meshes, but {SWEEP_ADVICE}")
        return ranks.call(lambda: _core.Domain.from_vtk(ranks.handle, points, lists[0], lists[1], lists[2], arrays,
                                                        groups[0], groups[1]))


def _joined(parts: Iterable[Any]) -> NDArray[Any]:
    arrays = [np.asarray(part) for part in parts if len(part)]
    return np.concatenate(arrays) if arrays else np.zeros(0, dtype=int)


def _solution_in(cell_arrays: Iterable[str]) -> set[str]:
    """The point array of a converted result, which nobody means as a tag."""
    return {"u"} if "u_mean" in cell_arrays else set()


def _from_meshio(mesh: Any) -> Grid:
    types, sizes, connectivity, dimensions = [], [], [], []
    for block in mesh.cells:
        shape = re.sub(r"\d+$", "", block.type.removeprefix("VTK_LAGRANGE_").lower())
        shape = {"curve": "line", "quadrilateral": "quad", "tetrahedron": "tetra"}.get(shape, shape)
        if shape not in SHAPES:
            raise InputError(f"the mesh: cells of the type {block.type} are not read")
        number, corners = SHAPES[shape]
        if number == POLYHEDRON:
            rows = [[len(cell), *(int(v) for face in cell for v in (len(face), *face))] for cell in block.data]
            sizes.append(np.array([len(row) for row in rows]))
            connectivity.append(_indices(_joined(rows)))
        else:
            width = np.shape(block.data)[-1]
            number = CURVED.get(shape, number) if width > corners and shape != block.type else number
            sizes.append(np.full(len(block.data), width))
            connectivity.append(_indices(block.data))
        types.append(np.full(len(block.data), number))
        dimensions.append(np.full(len(block.data), DIMENSIONS.get(shape, 3)))
    grid = Grid(mesh.points, _joined(types), _joined(sizes), _joined(connectivity),
                {name: _joined(blocks) for name, blocks in mesh.cell_data.items()})

    starts = np.cumsum([0] + [len(block.data) for block in mesh.cells])
    named: dict[str, int] = {}
    if "gmsh:physical" in grid.arrays:  # its numbers count anew in each dimension
        grid.arrays.pop("gmsh:geometrical", None)
        physical, dimension = grid.arrays.pop("gmsh:physical"), _joined(dimensions)
        if len(physical) != len(dimension):
            raise InputError(f"the mesh: gmsh:physical has {len(physical)} values for {len(dimension)} cells")
        names = {tuple(np.ravel(value).tolist()): name for name, value in mesh.field_data.items()}
        for number, own in np.unique(np.column_stack([physical, dimension])[physical != 0], axis=0).tolist():
            grid.groups.append((names.get((number, own), ""), int(number),
                                np.flatnonzero((physical == number) & (dimension == own))))
        named = {name: int(key[0]) for key, name in names.items() if len(key) == 2}
    for name, blocks in mesh.cell_sets.items():
        if not name.startswith("gmsh:"):
            cells = _joined(start + np.asarray(own, dtype=int) for start, own in zip(starts, blocks) if own is not None)
            grid.groups.append((name, named.get(name), cells))
    for family, labels in getattr(mesh, "cell_tags", {}).items() if "cell_tags" in grid.arrays else ():  # from MED
        grid.groups += [(label, None, np.flatnonzero(grid.arrays["cell_tags"] == family)) for label in labels]

    grid.point_groups = [(name, None, members) for name, members in mesh.point_sets.items()]
    on_points = {name for name in mesh.point_data if not name.startswith("gmsh:")}
    if "point_tags" in on_points and hasattr(mesh, "point_tags"):  # from MED
        on_points.remove("point_tags")
        grid.point_groups += [(label, None, np.flatnonzero(mesh.point_data["point_tags"] == family))
                              for family, labels in mesh.point_tags.items() for label in labels]
    _say_left_out(ON_POINTS, on_points - _solution_in(mesh.cell_data))
    return grid


def _names_in(mesh: Any, kind: str) -> set[str]:
    """Of PyVista's arrays in any block, but for those that only serve VTK and its pictures."""
    if hasattr(mesh, "n_blocks"):
        return {name for block in mesh if block is not None for name in _names_in(block, kind)}
    data = getattr(mesh, kind)
    for_pictures = {array.GetName() for array in (data.GetNormals(), data.GetTCoords()) if array is not None}
    return {name for name in data.keys() if not name.startswith("vtk")} - for_pictures


def _from_pyvista(mesh: Any) -> Grid:
    whole = (mesh.combine() if hasattr(mesh, "n_blocks") else mesh).cast_to_unstructured_grid()
    types, offsets = np.asarray(whole.celltypes), np.asarray(whole.GetCells().GetOffsetsArray())
    sizes, connectivity = np.diff(offsets), np.asarray(whole.cell_connectivity)
    if (types == POLYHEDRON).any():
        from vtkmodules.vtkCommonCore import vtkIdList
        rows, stream = np.split(connectivity, offsets[1:-1]), vtkIdList()
        for cell in np.flatnonzero(types == POLYHEDRON).tolist():
            whole.GetFaceStream(cell, stream)
            rows[cell] = np.array([stream.GetId(i) for i in range(stream.GetNumberOfIds())])
        sizes, connectivity = np.array([len(row) for row in rows]), _joined(rows)
    _say_left_out(ON_POINTS, _names_in(mesh, "point_data") - _solution_in(whole.cell_data.keys()))
    _say_left_out("cell arrays that some blocks lack", _names_in(mesh, "cell_data") - set(whole.cell_data.keys()))
    return Grid(whole.points, types, sizes, connectivity, dict(whole.cell_data.items()))


def _is_from(value: object, module: str, *names: str) -> bool:
    return module in sys.modules and isinstance(value, tuple(getattr(sys.modules[module], name) for name in names))


def is_mesh(value: object) -> bool:
    return (isinstance(value, Mesh) or _is_from(value, "meshio", "Mesh")
            or _is_from(value, "pyvista", "DataSet", "MultiBlock"))


def axis_numbers(axes: str | Iterable[str]) -> list[int]:
    if not all(axis in ("x", "y", "z") for axis in axes):
        raise InputError(f'periodic names axes, as "x" or "xy" does, and cannot be {axes!r}')
    return ["xyz".index(axis) for axis in axes]


class Mesh:
    """A mesh that is read, checked and dealt out to the ranks once, for any number of solves.

    `source` is a file's name, a dict like a case's [mesh], or a mesh of meshio's or PyVista's. In those, cell sets
    and arrays of integers or strings give tags, and cells of one dimension less give theirs to the walls, as do
    sets of points. A warning names whatever is left out.
    """

    def __init__(self, source: Any, *, comm: Comm = None) -> None:
        ranks: Ranks = source._ranks if isinstance(source, Mesh) else Ranks(comm)
        self._ranks: Ranks = ranks
        if isinstance(source, Mesh):
            self._domain: _core.Domain = source._domain
        elif isinstance(source, Grid):
            self._domain = source.domain(ranks)
        elif is_mesh(source):
            convert = _from_meshio if _is_from(source, "meshio", "Mesh") else _from_pyvista
            self._domain = convert(source).domain(ranks)
        elif isinstance(source, (str, os.PathLike, dict)):
            text = CaseText({"mesh": source if isinstance(source, dict) else {"file": source}, "region": {"diffusion": 1}})
            self._domain = ranks.call(lambda: text.parse({}).domain(ranks.handle, {}), text.word)
        else:
            raise InputError(f"a mesh must be a file's name, a dict, or meshio's or PyVista's, not {type(source).__name__}")

    @classmethod
    def _of(cls, domain: _core.Domain, ranks: Ranks) -> "Mesh":
        mesh = cls.__new__(cls)
        mesh._domain, mesh._ranks = domain, ranks
        return mesh

    @property
    def dimension(self) -> int:
        """1, 2 or 3."""
        return self._domain.dimension

    @property
    def cells(self) -> int:
        """How many there are."""
        return self._domain.cells

    @property
    def measure(self) -> float:
        """The length, area or volume."""
        return self._domain.measure

    def bounds(self) -> NDArray[np.float64]:
        """The least and the greatest value of each coordinate, as rows."""
        return np.frombuffer(self._ranks.call(self._domain.bounds)).reshape(2, 3).T[:self.dimension]

    def refined(self, times: int = 1) -> "Mesh":
        """With every edge halved, so many times."""
        if not isinstance(times, (int, np.integer)) or times < 0:
            raise InputError(f"a mesh can be refined 0 or more times, not {times!r}")
        return Mesh._of(self._ranks.call(self._domain.refined), self._ranks).refined(times - 1) if times else self

    def periodic(self, axes: str | Iterable[str]) -> "Mesh":
        """With the two sides of its bounding box joined across each of these axes, such as "x" or "xy"."""
        numbers = axis_numbers(axes)
        return Mesh._of(self._ranks.call(lambda: self._domain.periodic(numbers)), self._ranks) if numbers else self

    def __repr__(self) -> str:
        return f"<spdwg.Mesh of {self.cells} cells in {self.dimension}D>"
