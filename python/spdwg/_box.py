"""The first mesh of an interval or a box."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._callables import AXES, Reals
from ._errors import InputError
from ._mesh import Mesh
from ._ranks import Comm

CELLS = {1: 32, 2: 16, 3: 6}  # along each axis, whatever its length, since the axes may have different units
GENERATORS = {1: "intervals", 2: "quadrilaterals", 3: "hexahedra"}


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
        if not (axis[1:] > axis[:-1]).all():
            raise InputError(f"the ends of the domain must rise, but in {name} they are {axis.tolist()}; "
                             "give a box as [(xmin, xmax), (ymin, ymax)]")
    return axes


def box_mesh(box: ArrayLike, comm: Comm) -> Mesh:
    """Each axis lists its two ends, which may be infinite, and between them any places where cells must meet."""
    axes = _axes(box)
    d = len(axes)
    breaks = [axis[1:-1] for axis in axes]
    return Mesh({"generate": GENERATORS[d], "cells": [CELLS[d]] * d, "lower": [axis[0] for axis in axes],
                 "upper": [axis[-1] for axis in axes], "breaks": breaks if any(map(len, breaks)) else None}, comm=comm)
