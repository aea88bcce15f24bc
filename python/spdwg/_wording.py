"""The library's messages, worded from their parts in the terms of Python."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

Parts = Iterable[Sequence[str]]
"""Each is (kind, text, name, value), as the C++ library's MessagePart."""

CASE = "the-case"  # the library's name for a case that was a dict
SEPARATOR = ": "  # after a place


@dataclass(frozen=True)
class Spot:
    """Where a line of a case's text came from."""

    name: str = ""  # such as "region[0].drift"
    key: str = ""  # as the user spelt it

    @property
    def is_half(self) -> bool:
        """Whether it holds D, which the library knows as half of `diffusion`."""
        return self.key.lower() == "d"

    def holds(self, key: str) -> bool:
        return key.lower() in (self.key.lower(), self.name) or self.is_half and key == "diffusion"


def _keyword(name: str, value: str) -> str:
    if name == "set":
        return f"constants[{value!r}]" if value else "constants"
    if not value:
        return name
    is_literal = value in ("true", "false") or value[0].isdigit()
    return f"{name}={value.capitalize() if is_literal else json.dumps(value)}"


def _halved(rows: str) -> str:
    return "[" + ", ".join("(" + ", ".join(f"{entry / 2:.6g}" for entry in row) + ")" for row in json.loads(rows)) + "]"


def worded(parts: Parts, spots: Mapping[str, Spot] | None = None) -> str:
    """Options become keywords, and the places in `spots` get their names there."""
    words: list[str] = []
    spot: Spot | None = None
    after_spot = 0  # the number of words up to its own
    for kind, text, name, value in parts:
        if kind == "place" and text.partition(":")[0] == CASE:
            spot, after_spot = (spots or {}).get(text, Spot()), len(words) + 1
            text = spot.name
        elif kind == "text" and spot and not spot.name and len(words) == after_spot:
            text = text.removeprefix(SEPARATOR)
        elif kind == "key" and spot and spot.holds(text):
            is_repeat = words[after_spot:] == [SEPARATOR]  # "region[0].drift: drift has"
            words, text = (words[:-1], "") if is_repeat else (words, spot.key)
        elif kind == "option":
            text = _keyword(name, value)
        elif kind == "value" and name == "diffusion" and spot and spot.is_half:
            text = _halved(value)
        words.append(text)
    return "".join(words)
