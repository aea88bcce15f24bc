"""Numbers with their error bars."""

import html
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._callables import Reals


class Estimate(float):
    """A number with its absolute error bar, `error`, which is NaN if none was computed.

    It prints as 25527.1 ± 0.3. Arithmetic gives plain floats.
    """

    error: float

    def __new__(cls, value: float | None, error: float | None = None) -> "Estimate":
        self = super().__new__(cls, math.nan if value is None else value)
        self.error = math.nan if error is None else float(error)
        return self

    def __repr__(self) -> str:
        value = float(self)
        if not (math.isfinite(value) and 0 < self.error < math.inf):
            return f"{value:.7g}" + ("" if math.isnan(self.error) else f" ± {self.error:g}")
        # The bar is rounded up to one digit, or to two if the first is a 1.
        bar = max(self.error, 1e-15 * abs(value), 1e-300)
        last = math.floor(math.log10(bar / 2))
        bar = math.ceil(bar / 10.0**last * (1 - 1e-12)) * 10.0**last
        first = math.floor(math.log10(max(abs(value), bar)))
        shift = 0 if -4 <= first < 7 and last <= 0 else first
        digits = max(shift - last, 0)
        text = f"{round(value / 10.0**shift, digits) + 0.0:.{digits}f} ± {bar / 10.0**shift:.{digits}f}"
        return f"({text})e{shift:+03d}" if shift else text

    __str__ = __repr__

    def __format__(self, specification: str) -> str:
        return format(float(self), specification) if specification else repr(self)


class Table:
    """Prints as a short table, in a terminal and in a notebook."""

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        """Its title and rows."""
        raise NotImplementedError

    def __repr__(self) -> str:
        title, rows = self._table()
        width = max((len(name) for name, _ in rows), default=0)
        return "\n".join([title, *(f"  {name:{width}}  {value}" for name, value in rows)])

    def _repr_html_(self) -> str:
        title, rows = self._table()
        cells = "".join(f"<tr><th>{html.escape(name)}</th><td>{html.escape(value)}</td></tr>" for name, value in rows)
        return f"<table><caption>{html.escape(title)}</caption>{cells}</table>"


@dataclass(frozen=True)
class History:
    """A transient problem's numbers, with an entry for each of the output times `t`.

    From a unit mass, `mass` is the survival, `flux` each wall's density of passage times, and `absorbed` their
    distribution. `probes` has a row for each probe. `error` holds the error bars in the same shape, if there are any.
    """

    t: Reals
    mass: Reals
    probes: Reals
    integrals: dict[str, Reals]
    flux: dict[str, Reals]
    absorbed: dict[str, Reals]
    killed: Reals
    error: "History | None" = None

    @staticmethod
    def _from_summary(found: Mapping[str, Any]) -> "History":
        t = np.array(found["t"], dtype=float)

        def named(key: str) -> dict[str, Reals]:
            return {name: np.array(values, dtype=float) for name, values in found.get(key, {}).items()}

        bars = History._from_summary({"t": t, **found["uncertainty"]}) if "uncertainty" in found else None
        probes = np.array(found.get("probes", []), dtype=float).reshape(-1, max(len(t), 1))
        return History(t, np.array(found["mass"], dtype=float), probes, named("integrals"), named("flux"),
                       named("absorbed"), np.array(found.get("killed", 0 * t), dtype=float), bars)
