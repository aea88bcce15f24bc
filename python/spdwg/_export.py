"""A result for Matplotlib, PyVista and meshio. Each is imported only when it is used."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

import spdwg_result
from spdwg_result import POLYGON, POLYHEDRON, POLYLINE, Integers, Reals

from ._errors import InputError

WEDGE, MIRRORED = 8, [0, 2, 1, 3, 5, 4]
# For each of XDMF's types, VTK's number and meshio's name.
TYPES = {POLYLINE: (3, "line"), POLYGON: (7, "polygon"), 4: (5, "triangle"), 5: (9, "quad"), 6: (10, "tetra"),
         7: (14, "pyramid"), WEDGE: (13, "wedge"), 9: (12, "hexahedron"), POLYHEDRON: (42, "polyhedron")}


def _module(name: str) -> Any:
    try:
        return importlib.import_module(name, __package__)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(f"{error}; install it with: pip install {str(error.name).split('.')[0]}",
                                  name=error.name) from None


class View(spdwg_result.Result):
    """A result in memory, with the arrays that one in a file has. Every rank gets all of them."""

    def __init__(self, arrays: Mapping[str, bytearray], dimension: int, problem: str, summary: dict[str, Any],
                 output: "Callable[[int], View]", mode: "Callable[[int, bool], View]") -> None:
        self._output, self._mode = output, mode
        integers = ("topology", "topology_offsets", "exponents", "region")
        whole: dict[str, Any] = {name: np.frombuffer(values, dtype=np.int64 if name in integers else float)
                                 for name, values in arrays.items()}
        self.dimension = d = dimension
        self.problem = problem
        self.summary = summary
        self.points = whole["points"].reshape(-1, 3)[:, :d]
        self.topology, self.offsets = whole["topology"], whole["topology_offsets"]
        self.exponents, self.origin = whole["exponents"].reshape(-1, d), whole["origin"].reshape(-1, d)
        self.axes = whole["axes"].reshape(-1, d, d)
        self.coefficients = whole["coefficients"].reshape(len(self.origin), -1)
        self.cell_fields = {name: whole[name] for name in ("u_mean", "error_indicator", "region")}
        self.rates = np.array([complex(*pair) for pair in summary.get("solution", {}).get("rates", ())], dtype=complex)
        self.times = np.append(0, summary["history"]["t"]) if "history" in summary else np.zeros(0)
        self.history, self.bars = spdwg_result.history_in(summary)

    def output(self, index: int) -> "View":
        return self._output(index)

    def mode(self, index: int, imaginary: bool = False) -> "View":
        return self._mode(index, imaginary)


def drawing() -> Any:
    return _module("._pure.plot")


def current_axes() -> Any:
    return _module("matplotlib.pyplot").gca()


def plot(view: View, axes: Any, plane: str | None, edges: bool, style: dict[str, Any]) -> Any:
    axes = axes or current_axes()
    try:
        drawing().draw(axes, view, "u", plane, edges, **style)
    except ValueError as error:
        raise InputError(str(error)) from None
    return axes


def plot_history(t: Reals, summary: dict[str, Any]) -> list[Any]:
    figure = _module("matplotlib.pyplot").figure(layout="constrained")
    drawing().draw_history(figure, t, *spdwg_result.history_in(summary))
    return list(figure.axes)


def animate(view: View, plane: str | None) -> Any:
    figure = _module("matplotlib.pyplot").figure(layout="constrained")
    return drawing().animate(figure, view, plane)


def _vertices(view: View, jumps: bool) -> tuple[Reals, Integers, Reals]:
    """The points in 3D, the topology in their numbers, and the answer at them."""
    starts, topology = view.offsets[:-1], view.topology.copy()
    kinds = topology[starts]
    is_vertex = np.ones(len(topology), dtype=bool)
    is_vertex[starts] = False
    is_vertex[starts[np.isin(kinds, (POLYLINE, POLYGON, POLYHEDRON))] + 1] = False
    at, left = starts[kinds == POLYHEDRON] + 2, topology[starts[kinds == POLYHEDRON] + 1]
    while len(at):  # the size of each polyhedron's next face
        is_vertex[at] = False
        at, left = (at + topology[at] + 1)[left > 1], left[left > 1] - 1
    owners = np.repeat(np.arange(len(view)), np.diff(view.offsets))[is_vertex]
    pairs, numbers = np.unique(owners * len(view.points) + topology[is_vertex], return_inverse=True)
    cells, vertices = np.divmod(pairs, len(view.points))
    values = view.evaluate(cells, view.points[vertices])
    points = np.pad(view.points, [(0, 0), (0, 3 - view.dimension)])
    if not jumps:
        return points, topology, np.bincount(vertices, values) / np.bincount(vertices)
    topology[is_vertex] = numbers
    return points[vertices], topology, values


def to_pyvista(view: View, jumps: bool) -> Any:
    points, cells, values = _vertices(view, jumps)
    starts = view.offsets[:-1]
    kinds = cells[starts]
    pyvista = _module("pyvista")
    unit = pyvista.UnstructuredGrid([6, *range(6)], [13], [(x, y, z) for z in (0., 1.) for x, y in ((0, 0), (0, 1), (1, 0))])
    if unit.compute_cell_sizes().cell_data["Volume"][0] < 0:  # newer versions of VTK turn a wedge as Gmsh does
        corners = starts[kinds == WEDGE, None] + 1
        cells[corners + np.arange(6)] = cells[corners + MIRRORED]
    cells[starts] = np.diff(view.offsets) - 1  # VTK has a record's length where XDMF has its type
    cells = np.delete(cells, starts[np.isin(kinds, (POLYLINE, POLYGON))])
    numbers = np.array([TYPES.get(kind, (0, ""))[0] for kind in range(POLYHEDRON + 1)], dtype=np.uint8)
    grid = pyvista.UnstructuredGrid(cells, numbers[kinds], points)
    grid.cell_data.update(view.cell_fields)
    grid.point_data["u"] = values
    grid.set_active_scalars("u")
    return grid


def to_meshio(view: View, jumps: bool) -> Any:
    points, view.topology, values = _vertices(view, jumps)
    starts, lengths = view.offsets[:-1], np.diff(view.offsets)
    kinds = view.topology[starts]
    blocks: list[tuple[str, Any]] = []
    members = []
    if (kinds == POLYHEDRON).any():  # meshio cannot mix them with other cells, and sorts them by their corners
        faces = [[np.array(loop) for loop in view.loops(cell)] for cell in range(len(view))]
        corners = np.array([len(np.unique(np.concatenate(loops))) for loops in faces])
        for count in np.unique(corners):
            members.append(np.flatnonzero(corners == count))
            blocks.append((f"polyhedron{count}", [faces[cell] for cell in members[-1]]))
    for kind, length in np.unique(np.column_stack([kinds, lengths]), axis=0).tolist() if not blocks else ():
        members.append(np.flatnonzero((kinds == kind) & (lengths == length)))
        rows = view.topology[starts[members[-1], None] + np.arange(2 if kind in (POLYLINE, POLYGON) else 1, length)]
        name = TYPES[kind][1]
        blocks.append((name, rows[:, MIRRORED] if kind == WEDGE else rows))  # meshio's wedge is Gmsh's
    cell_data = {name: [field[cells] for cells in members] for name, field in view.cell_fields.items()}
    return _module("meshio").Mesh(points, blocks, point_data={"u": values}, cell_data=cell_data)
