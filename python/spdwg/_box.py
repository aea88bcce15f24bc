"""The first mesh of an interval or a box."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._callables import AXES, Reals
from ._errors import InputError
from ._mesh import Grid, Mesh
from ._ranks import Comm

CELLS = {1: 32, 2: 16, 3: 6}  # along each axis, whatever its length, since the axes may have different units
GENERATORS = {1: "intervals", 2: "quadrilaterals", 3: "hexahedra"}
# VTK's type and the order of the corners, for a box of each dimension.
CUBES = {0: (1, [0]), 1: (3, [0, 1]), 2: (9, [0, 1, 3, 2]), 3: (12, [0, 1, 3, 2, 4, 5, 7, 6])}


def _axes(box: ArrayLike) -> list[Reals]:
    try:
        items: list[Any] = list(box)  # type: ignore[arg-type]
        axes = [np.array(axis, dtype=float) for axis in (items if np.ndim(items[0]) else [items])]
    except (TypeError, ValueError, LookupError):
        axes = []
    if not 1 <= len(axes) <= 3 or any(axis.ndim != 1 or len(axis) < 2 for axis in axes):
        raise InputError("the domain must be an interval such as (0, 1), up to three of them for a box, or a mesh; "
                         f"not {box!r}")
    for name, axis in zip(AXES, axes):
        if not np.isfinite(axis).all():
            raise InputError(f"the domain must be finite in {name}: put its walls where the process hardly ever goes")
        if not (np.diff(axis) > 0).all():
            raise InputError(f"the ends of the domain must rise, but in {name} they are {axis.tolist()}; "
                             "give a box as [(xmin, xmax), (ymin, ymax)]")
    return axes


def _cubes(numbers: np.ndarray) -> np.ndarray:
    """The corners of each cell of a grid of points."""
    corners = [numbers[tuple(slice(1, None) if corner >> axis & 1 else slice(-1) for axis in range(numbers.ndim))]
               for corner in CUBES[numbers.ndim][1]]
    return np.stack(corners, axis=-1).reshape(-1, len(corners))


def box_mesh(box: ArrayLike, comm: Comm) -> Mesh:
    """Each axis lists its two ends, and between them any places where cells must meet."""
    axes = _axes(box)
    d = len(axes)
    if all(len(axis) == 2 for axis in axes):
        lower, upper = np.transpose(axes)
        return Mesh({"generate": GENERATORS[d], "cells": [CELLS[d]] * d, "lower": lower, "upper": upper}, comm=comm)
    lines = []
    for axis in axes:
        counts = np.ceil(CELLS[d] * np.diff(axis) / np.ptp(axis) - 1e-9).clip(2).astype(int)
        lines.append(np.concatenate([*(np.linspace(a, b, n, endpoint=False) for a, b, n in zip(axis, axis[1:], counts)),
                                     axis[-1:]]))
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
    numbers = np.arange(points.size // d).reshape(points.shape[:-1])
    blocks = [_cubes(numbers)] + [_cubes(np.asarray(numbers.take(end, axis))) for axis in range(d) for end in (0, -1)]
    lengths = [len(block) for block in blocks]
    starts = np.cumsum(lengths)
    grid = Grid(points.reshape(-1, d), np.repeat([CUBES[d][0]] + [CUBES[d - 1][0]] * 2 * d, lengths),
                np.repeat([block.shape[1] for block in blocks], lengths), np.concatenate(blocks, axis=None))
    grid.groups = [(AXES[side // 2] + ("min", "max")[side % 2], side + 1, np.arange(starts[side], starts[side + 1]))
                   for side in range(2 * d)]
    return Mesh(grid, comm=comm)
