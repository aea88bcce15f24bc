"""A process's coefficients and walls, as the tables of a case."""

import numbers
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ._callables import Reals
from ._case import is_list
from ._conditions import on_walls
from ._errors import InputError
from ._solve import OTHER_WALLS

Table = dict[str, Any]
Value = float | str | Callable[..., Any] | Sequence[Any] | np.ndarray
"""A number, a formula or a callable; for a vector or matrix, also a list of those."""
Place = str | float | Callable[..., Any] | on_walls
"""A tag such as "xmax", an end of an interval, or a condition such as "x > 0.99" or a callable."""
Walls = bool | Place | Sequence[Place] | Mapping[str, Place | Sequence[Place]]

STRENGTHS = ("D", "noise", "diffusion")
COEFFICIENTS = (*STRENGTHS, "drift", "potential", "killing", "convention")


class OtherWall(dict[str, Any]):
    """A boundary's table that takes the faces that are left, if there are any."""


class WallsOnly(dict[str, Any]):
    """The selector of an `on_walls`."""


def _listed(given: Any) -> list[Any]:
    return list(given) if is_list(given) else [given]


def _selector(place: Place) -> Table:
    if isinstance(place, on_walls):
        return WallsOnly(where=place.condition)
    return {"where" if callable(place) or isinstance(place, str) and re.search("[<>=]", place) else "tag": place}


def regions(whole: Mapping[str, Any], parts: Sequence[Mapping[str, Any]]) -> list[Table]:
    """Each part has the coefficients of the whole that it does not replace. The whole comes last, for all other cells."""
    tables = []
    if isinstance(parts, Mapping) or not all(isinstance(part, Mapping) for part in parts):
        raise InputError('regions must be a list of dicts, such as [{"where": "x < 0", "D": 2}]')
    rest: Mapping[str, Any] = {}
    for i, part in enumerate([*parts, rest]):
        if unknown := [key for key in part if key not in (*COEFFICIENTS, "where", "tag")]:
            raise InputError(f"regions[{i}] has the key {unknown[0]!r}; it may have where, tag, {', '.join(COEFFICIENTS)}")
        replaces_noise = any(key in part for key in STRENGTHS)
        table = {key: value for key, value in whole.items() if not (replaces_noise and key in STRENGTHS)} | dict(part)
        table = {key: value for key, value in table.items() if value is not None}
        if sum(key in table for key in STRENGTHS) != 1:
            raise InputError(f"{f'regions[{i}]' if i < len(parts) else 'the process'} needs exactly one of noise (sigma), "
                             "D (sigma^2 / 2) and diffusion (sigma^2)")
        tables.append(table)
    return tables


def _side(place: Any, box: Reals | None) -> Any:
    """A number is a tag of a user's mesh, but on an interval it is one of the ends."""
    if box is None or not isinstance(place, numbers.Real):
        return place
    for side, end in zip(("xmin", "xmax"), box[0] if len(box) == 1 else ()):
        if place == end or abs(place - end) <= 1e-12 * (float(np.ptp(box)) if np.isfinite(box).all() else 0):
            return side
    raise InputError(f"{place} is no wall: " + (f"the interval ends at {box[0, 0]:g} and {box[0, 1]:g}" if len(box) == 1 else
                                                'name a side, such as "xmax", or give a condition, such as "x > 0.99"'))


def free_name(wanted: str, taken: Collection[str]) -> str:
    """Walls of one name are summed, so a name that the package gives makes way for the user's."""
    while wanted in taken:
        wanted += "_"
    return wanted


def given_names(walls: Walls, box: Reals | None) -> set[str]:
    """Those that are the user's own: keys and tags."""
    if isinstance(walls, Mapping):
        return set(walls)
    places = [] if isinstance(walls, (bool, np.bool_)) else _listed(walls)
    return {str(_side(place, box)) for place in places if "tag" in _selector(place)}


def named(walls: Walls, name: str, box: Reals | None, taken: Collection[str]) -> dict[str, list[Table]]:
    """The selectors of each wall, by its name. A condition that has none gets `name`, and a number if there are several.

    `box` has the bounds of a domain that was given as one. `taken` has the names of other walls.
    """
    taken = {*taken, *given_names(walls, box)}
    if isinstance(walls, (bool, np.bool_)):
        return {free_name(name, taken): [{}]} if walls else {}
    if not isinstance(walls, Mapping):
        places = [_side(place, box) for place in _listed(walls)]
        walls = {str(place) if "tag" in _selector(place) else free_name(f"{name} {i}" if len(places) > 1 else name, taken):
                 place for i, place in enumerate(places)}
    return {key: [_selector(_side(place, box)) for place in _listed(given)] for key, given in walls.items()}


def targets(given: Mapping[str, Place] | None) -> dict[str, Table]:
    """The selector of each."""
    if given is not None and not (isinstance(given, Mapping) and all(isinstance(name, str) for name in given)):
        raise InputError('targets must map names to conditions, as {"A": "hypot(x, y) < 0.1"} does')
    return {name: {"inside": condition} for name, condition in (given or {}).items()}


def other_walls(name: str, type: str, sides: Sequence[str] = ()) -> list[Table]:
    """They are told apart if the domain is a box with these sides."""
    return [OtherWall(type=type, tag=side) for side in sides] or [OtherWall(type=type, name=name)]


def place_names(case: Table) -> dict[str, str]:
    """Messages speak of a Process's own arguments, and not of the tables that it makes of them."""
    names = {f"region[{i}]": f"regions[{i}]" for i in range(len(case["region"]) - 1)}
    names |= {f"boundary[{i}]": OTHER_WALLS if isinstance(wall, OtherWall) else
              f"{'targets' if 'inside' in wall else 'walls'}[{wall['name']!r}]"
              for i, wall in enumerate(case["boundary"])}
    names |= {f"point[{i}]": "the start" for i in range(len(case.get("point", ())))}
    return names | {f"region[{len(case['region']) - 1}]": "", "output.integrals": "means", "output.probes": "probes",
                    "mesh": "", "mesh.inside": "inside", "mesh.cut": "cut",
                    "initial": "the start", "the start.at": "the start"}


def boundaries(walls: Mapping[str, list[Table]], **condition: Any) -> list[Table]:
    return [{**selector, "name": name, **condition} for name, selectors in walls.items() for selector in selectors]
