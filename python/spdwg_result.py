"""Loads a result of spdwg. docs/output.md describes the file."""

from collections import defaultdict
from os import PathLike

import h5py
import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Integers = NDArray[np.int64]

POLYGON, POLYHEDRON = 3, 16
SOLID_FACES = {  # by XDMF's cell type
    6: [[0, 1, 2], [0, 1, 3], [1, 2, 3], [0, 2, 3]],
    7: [[0, 1, 2, 3], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
    8: [[0, 1, 2], [3, 4, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]],
    9: [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
}


class Result:
    """The mesh and the answer: u, or for an exit time or committor rho_0."""

    def __init__(self, path: str | PathLike[str]) -> None:
        with h5py.File(path, "r") as file:
            if "fields/u" not in file:
                raise ValueError("it holds no solution of spdwg")
            if file.attrs["format_version"] != 1:
                raise ValueError(f"its format is version {file.attrs['format_version']}; use a newer spdwg")
            self.dimension = int(file.attrs["dimension"])
            self.problem: str = file.attrs["problem"].decode()
            self.points: Reals = file["mesh/points"][:, : self.dimension]
            self.topology: Integers = file["mesh/topology"][:]
            self.offsets: Integers = file["mesh/topology_offsets"][:]
            self.exponents: Integers = file["basis/exponents"][:]
            self.origin: Reals = file["basis/origin"][:]
            self.axes: Reals = file["basis/axes"][:].reshape(-1, self.dimension, self.dimension)
            backward = self.problem in ("exit-time", "committor")
            self.coefficients: Reals = file["fields/rho_0" if backward else "fields/u"][:]
            self.cell_fields: dict[str, Reals] = {
                name: file["fields"][name][:] for name in ("u_mean", "error_indicator", "region")
            }

    def __len__(self) -> int:
        return len(self.origin)

    def evaluate(self, cells: Integers, points: Reals) -> Reals:
        """The polynomial of each of `cells` at the matching row of `points`."""
        xi = np.einsum("nij,nj->ni", self.axes[cells], points - self.origin[cells])
        values = np.zeros(len(cells))
        for j in range(self.coefficients.shape[1]):
            values += self.coefficients[cells, j] * np.prod(xi ** self.exponents[j], axis=1)
        return values

    def loops(self, cell: int) -> list[list[int]]:
        """The vertices around a 2D cell, or around each face of a 3D one."""
        kind, *rest = self.topology[self.offsets[cell]:self.offsets[cell + 1]].tolist()
        if kind in SOLID_FACES:
            return [[rest[corner] for corner in face] for face in SOLID_FACES[kind]]
        if kind != POLYHEDRON:
            return [rest[1:] if kind == POLYGON else rest]
        loops, at = [], 1
        while at < len(rest):
            loops.append(rest[at + 1:at + 1 + rest[at]])
            at += rest[at] + 1
        return loops

    def outlines(self) -> list[tuple[int, Reals]]:
        """The cells of a 2D mesh, each with its corners."""
        return [(cell, self.points[self.loops(cell)[0]]) for cell in range(len(self))]

    def section(self, axis: int, level: float) -> list[tuple[int, Reals]]:
        """The polygons in which a plane cuts the cells of a 3D mesh, in the other two coordinates."""
        height = self.points[:, axis] - level
        above = height > 0 if level < self.points[:, axis].max() else height >= 0
        flat = np.delete(self.points, axis, axis=1)

        def crossing(edge: tuple[int, int]) -> Reals:
            a, b = edge
            return np.asarray(flat[a] + height[a] / (height[a] - height[b]) * (flat[b] - flat[a]))

        # No point of a cell is many standard deviations from its centroid.
        spread = np.linalg.norm(np.linalg.inv(self.axes)[:, axis], axis=1)
        polygons = []
        for cell in np.flatnonzero(np.abs(self.origin[:, axis] - level) < 12 * spread).tolist():
            joined: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
            for loop in self.loops(cell):
                edges = [(min(a, b), max(a, b)) for a, b in zip(loop, loop[1:] + loop[:1]) if above[a] != above[b]]
                if len(edges) > 2:  # a face that is not convex
                    along = np.ptp([crossing(edge) for edge in edges], axis=0).argmax()
                    edges.sort(key=lambda edge: float(crossing(edge)[along]))
                for first, second in zip(edges[::2], edges[1::2]):
                    joined[first].append(second)
                    joined[second].append(first)
            while joined:
                ring = [next(iter(joined))]
                while onward := [edge for edge in joined.pop(ring[-1]) if edge in joined]:
                    ring.append(onward[0])
                polygons.append((cell, np.array([crossing(edge) for edge in ring])))
        return polygons
