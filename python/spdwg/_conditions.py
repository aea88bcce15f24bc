"""Conditions that pick walls, and the warning for one that looks meant for a part of the domain."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._case import CaseText
from ._mesh import Mesh

NOTABLE_SHARE = 0.04  # of the domain; "x > 0.99" and a small ball around a window stay under it
NARROW_CONE = 0.3
SAMPLES = {1: 256, 2: 48, 3: 16}  # along each axis


@dataclass(frozen=True)
class on_walls:
    """A condition that is meant for the walls alone, however much of the domain it holds in: on_walls("y > 0")."""

    condition: str | Callable[..., Any]


def holds_inside(mesh: Mesh, inside: Any, conditions: Sequence[Any], constants: Mapping[str, Any]) -> list[float]:
    """For each condition, the share of a box's domain in which it holds; 0 if that is too little to mention.

    A narrow cone from the middle, such as an angle picks, says where a wall is and nothing of a depth. It counts as 0.
    """
    d = mesh.dimension
    lower, upper = mesh.bounds().T
    steps = (np.arange(SAMPLES[d]) + 0.5) / SAMPLES[d] - 0.5
    offsets = np.stack(np.meshgrid(*[steps] * d), axis=-1).reshape(-1, d)
    points = np.zeros((2, len(offsets), 3))
    points[..., :d] = (lower + upper) / 2 + (upper - lower) * np.stack([offsets, offsets / 4])
    formulas = {str(i): condition for i, condition in enumerate([1 if inside is None else inside, *conditions])}
    text = CaseText({"constants": constants, "region": [{"D": 1}], "output": {"integrals": formulas}})
    text.bind(mesh._domain)
    columns = mesh._ranks.call(lambda: text.parse({}).integrands(mesh._domain, points), text.word)
    domain, *found = (np.abs(np.frombuffer(column)).reshape(2, -1) > 0 for column in columns)
    shares = []
    for here, nearer in found:
        share = (here & domain[0]).sum() / max(domain[0].sum(), 1)
        is_cone = d > 1 and share < NARROW_CONE and (here == nearer)[domain[0]].all()
        shares.append(0.0 if is_cone or share < NOTABLE_SHARE else float(share))
    return shares
