"""A dict as the text of a case file, so that one reader checks both."""

import json
import numbers
import os
import pickle
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core
from ._callables import Coefficient
from ._errors import InputError
from ._ranks import SWEEP_ADVICE, Ranks
from ._wording import CASE, Parts, Spot, worded

FORMULAS = {"region": {"where", "diffusion", "d", "noise", "drift", "source", "exact", "initial", "killing", "potential"},
            "boundary": {"where", "value", "rate", "inside"}, "mesh": {"inside"},
            "point": {"source"}, "output": {"integrals"}}


def is_list(value: object) -> bool:
    return isinstance(value, (list, tuple, range)) or isinstance(value, np.ndarray) and value.ndim > 0


def find(table: object, key: str) -> Any:
    """A table's entry, whose key may be in any case as in a file; or None."""
    entries = table.items() if isinstance(table, Mapping) else ()
    return next((value for name, value in entries if str(name).lower() == key), None)


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


class CaseText:
    """The TOML, the place in the dict of each of its lines, and the functions that it names.

    `names` replace places, such as "region[0]", in messages.
    """

    def __init__(self, tables: Mapping[str, Any], names: Mapping[str, str] | None = None) -> None:
        self._names = names or {}
        self.lines: list[str] = []
        self._spots: dict[str, Spot] = {}
        self.coefficients: list[Coefficient] = []
        self._is_transient = str(find(find(tables, "problem"), "type")).lower() == "transient"
        self._table(tables, [], "")

    def _add(self, line: str, place: str, key: str) -> None:
        self.lines.append(line)
        self._spots[f"{CASE}:{len(self.lines)}"] = Spot(place, key)

    def _table(self, table: Mapping[str, Any], keys: list[str], place: str) -> None:
        inner = []
        for key, value in table.items():
            if not isinstance(key, str):
                raise InputError(f"{place or 'the case'} has the key {key!r}, which is no string")
            path, at = [*keys, key], f"{place}.{key}" if place else key
            at = self._names.get(at, at)
            header = ".".join(map(quoted, path))
            if isinstance(value, Mapping):
                inner.append((f"[{header}]", value, path, at))
            elif is_list(value) and len(value) > 0 and all(isinstance(item, Mapping) for item in value):
                inner += [(f"[[{header}]]", item, path, f"{at}[{i}]") for i, item in enumerate(value)]
            elif is_list(value):
                self._add(f"{quoted(key)} = [", at, key)
                for i, item in enumerate(value):
                    self._add(self._value(item, path, f"{at}[{i}]") + ",", f"{at}[{i}]", key)
                self._add("]", at, key)
            elif value is not None:
                self._add(f"{quoted(key)} = {self._value(value, path, at, key.lower() if len(path) == 2 else '')}",
                          at, key)
        for header, value, path, at in inner:
            self._add(header, self._names.get(at, at), path[-1])
            self._table(value, path, self._names.get(at, at))

    def _value(self, value: Any, keys: list[str], place: str, whole: str = "") -> str:
        """`whole` is the key, if this is all of its value."""
        if is_list(value):
            return f"[{', '.join(self._value(item, keys, f'{place}[{i}]') for i, item in enumerate(value))}]"
        if isinstance(value, (np.generic, np.ndarray)):
            value = value.item()
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, int) and abs(value) < 2**63:
            return str(int(value))
        if isinstance(value, numbers.Real):
            return repr(float(value))
        if isinstance(value, (str, os.PathLike)):
            return quoted(os.fspath(value))
        if not callable(value):
            raise InputError(f"{place} must be a number, a string, a list or a callable, not {type(value).__name__}")
        if len(keys) < 2 or keys[1].lower() not in FORMULAS.get(keys[0].lower(), ()):
            valid = ", ".join(sorted(FORMULAS.get(keys[0].lower(), ())))
            raise InputError(f"{place} cannot be a callable" + (f"; here these can: {valid}" if valid else ""))
        if hasattr(value, "gathered"):  # an earlier result
            value = value.gathered()
        self.coefficients.append(Coefficient(value, place, whole, self._is_transient))
        return quoted(f"@{len(self.coefficients)}")

    def parse(self, constants: dict[str, str]) -> _core.Case:
        functions = {str(i): (c.__call__, c.components, c.uses_time) for i, c in enumerate(self.coefficients, 1)}
        return _core.Case.parse("\n".join(self.lines) + "\n", CASE, constants, functions)

    def bind(self, domain: _core.Domain) -> None:
        for coefficient in self.coefficients:
            coefficient.bind(domain.dimension, domain.arrays)

    def word(self, message: Parts) -> str:
        return worded(message, self._spots)

    def require_same_functions(self, ranks: Ranks) -> None:
        """Refuses a run in which a function differed between the ranks, as when it holds a sweep's parameter."""
        if ranks.size == 1 or not self.coefficients:
            return
        called = [pickle.loads(packed) for packed in ranks.gather(pickle.dumps([c.last_call for c in self.coefficients]))]
        values = []
        for i, coefficient in enumerate(self.coefficients):
            calls = [calls[i] for calls in called if calls[i] is not None][:4]
            try:
                values.append(np.array([list(coefficient(*call).values()) for call in calls]))
            except Exception:  # a rank may know its function on its own cells only
                values.append(np.array(np.nan))
        gathered = [pickle.loads(packed) for packed in ranks.gather(pickle.dumps(values))]
        for coefficient, (first, *others) in zip(self.coefficients, zip(*gathered)):
            slack = 1e-9 * np.abs(first).max(initial=1e-300)
            if any(other.shape == first.shape and (np.abs(other - first) > slack).any() for other in others):
                raise InputError(f"{coefficient.place} gives different values on different ranks, but {SWEEP_ADVICE}")
