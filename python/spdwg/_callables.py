"""Python functions in the place of formulas: what they are given, and what they may return."""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Reals = NDArray[np.float64]
AXES = ["x", "y", "z"]
FEWEST_POINTS = 4  # so that an array over the points is never mistaken for a vector


class Times(np.ndarray):
    """The time at each point. It is the same at all, so `if t < 1` and `math.sin(t)` work too."""

    def _one(self) -> Any:
        plain = np.asarray(self)
        return plain.flat[0] if plain.size and (plain == plain.flat[0]).all() else plain

    def __bool__(self) -> bool:
        return bool(self._one())

    def __float__(self) -> float:
        return float(self._one())


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    inner = function.pyfunc if isinstance(function, np.vectorize) else function
    try:
        return list(inspect.signature(inner).parameters.values())
    except (TypeError, ValueError):  # as for NumPy's ufuncs
        return [inspect.Parameter("coordinates", inspect.Parameter.VAR_POSITIONAL)]


class Coefficient:
    """A function as the library calls it. `key` is the one in the case, such as "drift"."""

    def __init__(self, function: Callable[..., Any], place: str, key: str, is_transient: bool) -> None:
        self.function = function
        self.place = place
        self.key = "diffusion" if key == "d" else key
        self.components = {"drift": 3, "diffusion": 9, "noise": 9}.get(self.key, 1)
        self.parameters = _parameters(self.function)
        time = next((parameter for parameter in self.parameters if parameter.name == "t"), None)
        if time is not None and time.default is time.empty and not is_transient:
            raise InputError(f"{place} has the parameter t, but only a transient problem has a time")
        self.uses_time = time is not None and is_transient
        self.last_call: tuple[bytearray, bytearray, float] | None = None

    def bind(self, dimension: int, arrays: Sequence[str]) -> None:
        """Decides what each parameter gets: 0 to 2 are the coordinates, 3 is the time, and the cell arrays follow."""
        self.dimension = dimension
        self.array_count = len(arrays)
        given = {re.sub(r"\W|^(?=\d)", "_", name, flags=re.ASCII): 4 + i for i, name in enumerate(arrays)}
        given = {name: i for name, i in given.items() if name not in AXES} | ({"t": 3} if self.uses_time else {})
        named = [p for p in self.parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        names = [p.name for p in named if p.name not in given and (p.default is p.empty or p.name in AXES[:dimension])]
        takes_any = any(p.kind == p.VAR_POSITIONAL for p in self.parameters)
        if takes_any and len(names) <= dimension or len(names) == dimension and not set(names) <= set(AXES[:dimension]):
            given |= {name: i for i, name in enumerate(names)}
        elif set(names) <= set(AXES[:dimension]) or names == AXES[:len(names)]:
            given |= {name: AXES.index(name) for name in names}
        else:
            raise InputError(f"{self.place} has the parameters ({', '.join(names)}), but the mesh is {dimension}D: "
                             f"it needs one for each coordinate, or some of ({', '.join(AXES[:dimension])}) by name. "
                             "Give any other a default value")
        self.by_position: list[int] = []
        self.by_name: dict[str, int] = {}
        for index, p in enumerate(named):
            if p.name in given and p.kind != p.KEYWORD_ONLY and index == len(self.by_position):
                self.by_position.append(given[p.name])
            elif p.name in given:
                self.by_name[p.name] = given[p.name]
        self.by_position += range(len(names), dimension if takes_any else 0)

    def __call__(self, points: bytearray, data: bytearray, t: float) -> dict[int, Reals]:
        wanted = len(points) // 24
        self.last_call = points[:24], data[:8 * self.array_count], t
        xyz = np.frombuffer(points).reshape(wanted, 3)
        arrays = np.frombuffer(data).reshape(wanted, -1) if data else np.zeros((wanted, self.array_count))
        n = max(wanted, FEWEST_POINTS)
        if n > wanted:
            xyz, arrays = np.resize(xyz, (n, 3)), np.resize(arrays, (n, self.array_count))

        def argument(source: int) -> Reals:
            if source == 3:
                return np.full(n, t).view(Times)
            return (xyz[:, source] if source < 3 else arrays[:, source - 4]).copy()

        try:
            value = self.function(*map(argument, self.by_position), **{k: argument(i) for k, i in self.by_name.items()})
        except (TypeError, ValueError) as error:
            if hasattr(error, "add_note") and re.search("truth value of an array|arrays can be converted", str(error)):
                error.add_note(f"{self.place} gets whole arrays: use NumPy's functions, and numpy.where for a choice")
            raise
        return self._arrange(np.ascontiguousarray(self._stack(value, n)[..., :wanted]))

    def _stack(self, value: object, n: int) -> Reals:
        """As one array, whose last axis goes over the points."""
        if type(value) is np.ndarray and value.shape == (n,) and value.dtype == float:
            return value
        if isinstance(value, (list, tuple)) and 0 < len(value) < n:
            entries = [self._stack(entry, n) for entry in value]
            if len({entry.shape for entry in entries}) > 1:
                raise InputError(f"{self.place} returned rows of different lengths")
            return np.array(entries)
        array = np.ma.filled(value.astype(float), np.nan) if isinstance(value, np.ma.MaskedArray) else np.asarray(value)
        if array.dtype.kind not in "biuf":
            kind = f"an array of {array.dtype}" if array.ndim else type(value).__name__
            raise InputError(f"{self.place} must return real numbers, not {kind}")
        array = array.astype(float, copy=False)
        if array.shape[-1:] == (n,):
            return array
        if array.shape[:1] == (n,):
            return np.moveaxis(array, 0, -1)
        if max(array.shape, default=0) >= FEWEST_POINTS:
            raise InputError(f"{self.place} returned an array of shape {array.shape} for {n} points")
        return np.broadcast_to(array[..., None], (*array.shape, n))

    def _arrange(self, values: Reals) -> dict[int, Reals]:
        """By their places in the library's number, vector or 3 x 3 matrix."""
        shape, d = values.shape[:-1], self.dimension
        if shape in ((), (1,)) and (self.components == 1 or d == 1):
            return {0: values.reshape(-1)}
        if self.components == 3 and shape == (d,):
            return dict(enumerate(values))
        if self.components == 9 and shape in ((), (d,)):
            return {4 * i: values[i] if shape else values for i in range(d)}
        if self.components == 9 and len(shape) == 2 and shape[0] == d and (
                shape[1] == d or self.key == "noise" and shape[1] <= 3):
            return {3 * i + j: values[i, j] for i, j in np.ndindex(shape)}
        needs = {"drift": f"a list of {d} entries", "diffusion": f"one value, {d} entries or {d} rows of {d}",
                 "noise": f"one value, {d} entries or {d} rows of up to 3"}.get(self.key, "one value")
        found = " x ".join(map(str, shape)) + " entries" if shape else "one value"
        raise InputError(f"{self.place} returned {found} for each point, but must return {needs}")
