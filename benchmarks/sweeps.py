"""Seeded problems whose steps, thin features and decades fall anywhere on the mesh. The truths are by quadrature."""

import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Function = Callable[[Reals], Any]
Field = tuple[str, Function]
"""The same function as a formula and as a callable."""
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)


def integral(f: Function, low: float, high: float, places: Sequence[float]) -> float:
    """By Gauss's rule on panels that shrink geometrically towards the ends and the places."""
    shrinking = (high - low) * np.concatenate([[0], 0.7**np.arange(110)])
    ends = np.unique(np.clip([at + side * shrinking for at in (low, high, *places) for side in (-1, 1)], low, high))
    halves = np.diff(ends)[:, None] / 2
    return float((f(ends[:-1, None] + halves * (1 + NODES)) * halves * WEIGHTS).sum())


@dataclass
class Trial:
    name: str
    ends: tuple[float, float]
    fields: dict[str, Field]  # the arguments of a Process, and perhaps an `integrand`
    question: str  # "committor", "exit time" or "mean"
    start: float
    truth: float
    convention: str = "ito"


def rough(kind: str, random: np.random.Generator, thinnest: float) -> tuple[Field, list[float]]:
    """A function from 0 to 1 on the unit interval, and the places where it changes."""
    c = float(random.uniform(0.03, 0.97))
    if random.random() < 0.3:  # beside a face
        c = round(32 * c) / 32 + float(random.choice([-1, 1]) * 10**random.uniform(-7, -2))
    w = float(10**random.uniform(math.log10(thinnest), -1.7))
    shapes: dict[str, Field] = {
        "step": (f"(x < {c})", lambda x: 1.0 * (x < c)),
        "slab": (f"(abs(x - {c}) < {w})", lambda x: 1.0 * (abs(x - c) < w)),
        "Gaussian": (f"exp(-((x - {c})/{w})^2)", lambda x: np.exp(-((x - c) / w)**2)),
        "tent": (f"max(0, 1 - abs(x - {c})/{w})", lambda x: np.maximum(0, 1 - abs(x - c) / w)),
        "front": (f"(1 + tanh((x - {c})/{w}))/2", lambda x: (1 + np.tanh((x - c) / w)) / 2),
        "layer": (f"exp(-x/{w})", lambda x: np.exp(-x / w)),
    }
    return shapes[kind], [c - w, c, c + w]


def on_unit_interval(kind: str, role: str, random: np.random.Generator, thinnest: float) -> Trial:
    (text, g), places = rough(kind, random, thinnest)
    name, start = f"{kind} in the {role}", float(random.uniform(0.1, 0.9))
    one: Field = ("1", lambda x: 1 + 0 * x)

    def over(f: Function, low: float = 0, high: float = 1) -> float:
        return integral(f, low, high, places)

    def committor(resistance: Function) -> float:
        return over(resistance, 0, start) / over(resistance)

    if role == "potential":
        height = float(random.uniform(2, 14))
        return Trial(name, (0, 1), {"D": one, "potential": (f"{height}*{text} - x", lambda x: height * g(x) - x)},
                     "committor", start, committor(lambda x: np.exp(height * g(x) - x)), "fick")
    if role == "drift":  # its integral is several kT, however thin it is
        height = float(random.uniform(-14, 14)) / over(g)
        low, c, high = places
        w = high - c
        gains: dict[str, Function] = {"step": lambda x: np.minimum(x, c), "slab": lambda x: np.clip(x, low, high) - low,
                                      "layer": lambda x: -w * np.expm1(-x / w)}
        return Trial(name, (0, 1), {"D": one, "drift": (f"{height}*{text}", lambda x: height * g(x))}, "committor", start,
                     committor(lambda x: np.exp(-height * gains[kind](x))))
    if role == "integrand":
        return Trial(name, (0, 1), {"D": one, "drift": ("2", lambda x: 2 + 0 * x), "integrand": (text, g)}, "mean", start,
                     over(lambda x: g(x) * np.exp(2 * x)) * 2 / math.expm1(2))
    power = float(random.uniform(1, 8))
    D: Field = (f"exp(-{power}*{text})", lambda x: np.exp(-power * g(x)))
    if role == "diffusion":
        return Trial(name, (0, 1), {"D": D}, "exit time", 0, over(lambda x: (1 - x) / D[1](x)))
    return Trial(name, (0, 1), {"D": D}, "committor", start, committor(lambda x: 1 / D[1](x)), "fick")


def over_decades(kind: str, random: np.random.Generator) -> Trial:
    """The scale function of both is a power."""
    low, high = float(10**random.uniform(-7, -1)), float(10**random.uniform(0.3, 4))
    p = float(random.choice([-1, 1]) * random.uniform(0.05, 0.6))
    fields: dict[str, Field] = {"D": ("1", lambda x: 1 + 0 * x), "drift": (f"{1 - p}/x", lambda x: (1 - p) / x)}
    if kind == "growth":
        fields = {"D": ("x^2", lambda x: x * x), "drift": (f"{1 - p}*x", lambda x: (1 - p) * x)}
    return Trial(f"decades of {kind}", (low, high), fields, "committor", 1, (1 - low**p) / (high**p - low**p))


def trials(rounds: int, thinnest: float, seed: int) -> Iterator[Trial]:
    random = np.random.default_rng(seed)
    for _ in range(rounds):
        for kind in ("step", "slab", "Gaussian", "tent", "front", "layer"):
            for role in ("potential", "diffusion", "diffusion under Fick", "integrand"):
                yield on_unit_interval(kind, role, random, thinnest)
        for kind in ("step", "slab", "layer"):
            yield on_unit_interval(kind, "drift", random, thinnest)
        for kind in ("growth", "radius"):
            yield over_decades(kind, random)


def ask(spdwg: Any, trial: Trial, as_callable: bool, tolerance: float | None, dimension: int = 1) -> dict[str, Any]:
    """One run's row. Further axes change nothing in the answer."""
    def given(key: str) -> Any:
        text, function = trial.fields[key]
        value = (lambda x: function(x)) if as_callable and "x" in text else text
        return [value] + [0] * (dimension - 1) if key == "drift" else value

    start = [trial.start] + [0.4] * (dimension - 1)
    walls = {"committor": ["xmin", "xmax"], "exit time": "xmax", "mean": False}[trial.question]
    process = spdwg.Process([trial.ends] + [(0, 1)] * (dimension - 1), absorbing=walls, tolerance=tolerance,
                            convention=trial.convention, **{key: given(key) for key in trial.fields if key != "integrand"})
    began = time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", spdwg.SpdwgWarning)
        try:
            found = (process.committor("xmax", start).value if trial.question == "committor" else
                     process.exit_time(start).value if trial.question == "exit time" else
                     process.stationary(means={"m": given("integrand")}).integrals["m"])
            error, bar = abs(found / trial.truth - 1), found.error / abs(trial.truth)
            said = "; ".join(str(note.message) for note in caught if note.category is spdwg.SpdwgWarning)
        except spdwg.Error as failure:
            error, bar, said = math.nan, math.nan, str(failure)
    return {"problem": trial.name, "given": "callable" if as_callable else "formula", "tolerance": tolerance or 0.0,
            "dimension": dimension, "error": float(error), "bar": float(bar), "said": said,
            "off": not error <= max(3 * bar, 3e-3), "seconds": time.process_time() - began}


def rows(spdwg: Any, rounds: int, seed: int = 0, dimension: int = 1) -> Iterator[dict[str, Any]]:
    """116 for each round. A callable's features are as thin as docs/survey.md says that they may be."""
    for as_callable, thinnest in ((False, 1e-7), (True, 1e-4)):
        for trial in trials(rounds, thinnest, 2 * seed + as_callable):
            for tolerance in (None, 1e-3):
                yield ask(spdwg, trial, as_callable, tolerance, dimension)
