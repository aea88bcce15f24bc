"""Loads a result of spdwg. docs/output.md describes the file."""

import copy
import json
import math
import os
from collections import defaultdict
from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Integers = NDArray[np.int64]
Columns = dict[tuple[str, str], Reals]

WATCHED = "of the test weight 2 + cos("  # in older files, starts the names of integrals that only steered the refinement
POLYLINE, POLYGON, POLYHEDRON = 2, 3, 16
SOLID_FACES = {  # outward, by XDMF's cell type
    6: [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]],
    7: [[0, 3, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
    8: [[0, 1, 2], [3, 5, 4], [0, 3, 4, 1], [1, 4, 5, 2], [2, 5, 3, 0]],
    9: [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
}


def history_in(summary: Mapping[str, Any]) -> tuple[Columns, Columns]:
    """A summary's history and its error bars, as a Result has them."""
    def columns(found: Mapping[str, Any]) -> Columns:
        kinds = {"mass": {"": found.get("mass")}, "probe": dict(enumerate(found.get("probes", []))),
                 "integral": found.get("integrals", {}), "flux": found.get("flux", {}),
                 "absorbed": found.get("absorbed", {}), "killed": {"": found.get("killed")}}
        return {(kind, str(name)): np.array(values, dtype=float)
                for kind, named in kinds.items() for name, values in named.items()
                if values is not None and not str(name).startswith(WATCHED)}

    history = summary.get("history", {})
    return columns(history), columns(history.get("uncertainty", {}))


def _open(path: str | PathLike[str]) -> Any:
    import h5py  # only files need it
    return h5py.File(path, "r")


def _json(dataset: Any) -> Any:
    return json.loads(np.asarray(dataset[()]).tobytes().rstrip(b"\0") or "{}")


class Result:
    """The mesh and the answer: u, or for an exit time or committor rho_0.

    For a transient problem the answer is the last output that is whole. `times` has the start and then each output's.
    `history` has the numbers at `times[1:]`, by kind and name, such as ("flux", "xmax"); `bars` has those error bars that
    were computed. For `rates` the answer is the slowest mode.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = os.path.abspath(path)
        with _open(path) as file:
            if "fields/u" not in file and "series" not in file:
                raise ValueError("it holds no solution of spdwg")
            if file.attrs["format_version"] not in (1, 2):
                raise ValueError(f"its format is version {file.attrs['format_version']}; use a newer spdwg")
            self.dimension = int(file.attrs["dimension"])
            self.problem: str = file.attrs["problem"].decode()
            self.summary: dict[str, Any] = _json(file["summary"]) if "summary" in file else {}
            self.points: Reals = file["mesh/points"][:, : self.dimension]
            self.topology: Integers = file["mesh/topology"][:]
            self.offsets: Integers = file["mesh/topology_offsets"][:]
            self.exponents: Integers = file["basis/exponents"][:].reshape(-1, self.dimension)
            self.origin: Reals = file["basis/origin"][:].reshape(-1, self.dimension)
            self.axes: Reals = file["basis/axes"][:].reshape(-1, self.dimension, self.dimension)
            fields = file["fields" if "fields/u" in file else "series"]
            self.cell_fields: dict[str, Reals] = {
                name: fields[name][:] for name in ("u_mean", "error_indicator", "region") if name in fields
            }
            pairs = file["modes/rates"][:] if "modes" in file else np.zeros((0, 2))
            self.rates: NDArray[np.complex128] = pairs @ [1, 1j]
            self.times: Reals = np.zeros(0)
            self.history: Columns = {}
            self.bars: Columns = {}
            if "series" in file:
                self._read_history(file)
            if "fields/u" in file:
                backward = self.problem in ("exit-time", "committor")
                self.coefficients: Reals = file["fields/rho_0" if backward else "fields/u"][:]
            else:  # the run was killed
                vars(self).update(vars(self.output(-1)), times=self.times, history=self.history, bars=self.bars)

    def _read_history(self, file: Any) -> None:
        finished = int(np.ravel(file["series/finished"])[0])
        if finished < 1:
            raise ValueError("the run ended before its first output")
        self.times = file["series/t"][:finished]
        values, bars = file["history/values"][1:finished], file["history/bars"][1:finished]
        for i, (kind, name) in enumerate(_json(file["history/names"])):
            if name.startswith(WATCHED):
                continue
            self.history[kind, name] = values[:, i]
            if (bars[:, i] >= 0).any():
                self.bars[kind, name] = np.where(bars[:, i] >= 0, bars[:, i], np.nan)

    def _part(self, group: str, ending: str = "") -> "Result":
        part = copy.copy(self)
        with _open(self.path) as file:
            part.coefficients = file[f"{group}/u{ending}"][:]
            part.cell_fields = {"u_mean": file[f"{group}/u_mean{ending}"][:], "region": self.cell_fields["region"]}
        part.times, part.rates, part.history, part.bars = self.times[:0], self.rates[:0], {}, {}
        return part

    def output(self, index: int) -> "Result":
        """The density at `times[index]`."""
        if not -len(self.times) <= index < len(self.times):
            raise ValueError(f"it has {len(self.times)} outputs in time, counted from 0, and {index} is none of them")
        return self._part(f"series/{index % len(self.times)}")

    def mode(self, index: int, imaginary: bool = False) -> "Result":
        """The real or imaginary part of the mode of `rates[index]`."""
        if not 0 <= index < len(self.rates):
            raise ValueError(f"it has {len(self.rates)} modes, counted from 0, and {index} is none of them")
        return self._part(f"modes/{index}", "_imag" if imaginary else "")

    def __len__(self) -> int:
        return len(self.origin)

    def evaluate(self, cells: Integers, points: Reals) -> Reals:
        """The polynomial of each of `cells` at the matching row of `points`."""
        xi = np.einsum("nij,nj->in", self.axes[cells], np.reshape(points, (-1, self.dimension)) - self.origin[cells])
        powers = [np.ones_like(xi)]
        values = np.zeros(len(cells))
        for column, exponents in zip(self.coefficients.T, self.exponents):
            powers += [powers[-1] * xi] if exponents.max() == len(powers) else []
            values += math.prod((powers[power][axis] for axis, power in enumerate(exponents) if power), start=column[cells])
        return values

    def loops(self, cell: int) -> list[list[int]]:
        """The two ends of a 1D cell, the vertices around a 2D one, or those around each face of a 3D one."""
        kind, *rest = self.topology[self.offsets[cell]:self.offsets[cell + 1]].tolist()
        if kind in SOLID_FACES:
            return [[rest[corner] for corner in face] for face in SOLID_FACES[kind]]
        if kind != POLYHEDRON:
            return [rest[1:] if kind in (POLYLINE, POLYGON) else rest]
        loops, at = [], 1
        while at < len(rest):
            loops.append(rest[at + 1:at + 1 + rest[at]])
            at += rest[at] + 1
        return loops

    def curve(self, samples: int = 1000) -> tuple[Integers, Reals]:
        """Cells of a 1D mesh, and in them about so many points from left to right, with both ends of each cell."""
        ends = np.sort(self.points[self.topology.reshape(-1, 4)[:, 2:], 0], axis=1)
        order = ends[:, 0].argsort()
        widths = (ends[:, 1] - ends[:, 0])[order]
        counts = np.maximum(np.ceil(samples * widths / widths.sum()), np.clip(8 * samples // len(self), 2, 8)).astype(int)
        cells = np.repeat(order, counts)
        along = (np.arange(len(cells)) - np.repeat(np.cumsum(counts) - counts, counts)) / np.repeat(counts - 1, counts)
        return cells, (1 - along) * ends[cells, 0] + along * ends[cells, 1]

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
