"""Everyday questions, as a new user would put them to `Process`. Each has a truth that is not ours."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from from_python import package
from study import Study

Question = Callable[[Any, dict[str, Any]], Any]
"""From the class `Process` and some options, to a number."""
SPRING = ["-x", "-y", "-z"]


def mean(result: Any) -> Any:
    return result.integrals["m"]


def runaway(process: Any) -> Any:
    """Electrons in speed and pitch, under an electric field."""
    friction = "(erf(x) - 2*x*exp(-x^2)/sqrt(pi))/(2*x^2)"
    return process([(0.02, 10), (-1, 1)], potential="x^2 - 2*log(x)", drift=["0.12*y", "0.12*(1 - y^2)/x"],
                   D=[f"{friction}/x", f"(1 + erf(x) - {friction})/(2*x^3)*(1 - y^2)"], absorbing="xmax")


QUESTIONS: dict[str, tuple[float, Question]] = {
    "1D Kramers": (25527.091, lambda P, o: P((-2, 1), potential="10*(x^2 - 1)^2", D=0.1, absorbing="xmax")
                   .exit_time(-1, **o).value),
    "1D response times": (0.15267287, lambda P, o: P((0, 2), drift=1, noise=1, absorbing=True)
                          .passage_time(0.9, np.linspace(0.015, 3, 200), **o).density("xmin")[30]),
    "1D collapsing bounds": (1.094815, lambda P, o: P(
        (-1, 1), drift=lambda x, t: (1 + x) / (1.5 - t), noise=lambda t: 1.34 / (1.5 - t), absorbing=True)
        .passage_time(0, np.linspace(0.01, 1.3, 130), **o).density("xmax")[49]),
    "1D forced, 100 periods": (3 / 26, lambda P, o: mean(
        P((-6, 6), drift="-x + 3*cos(5*t)", noise=1).evolve(0.0, [40 * math.pi], means={"m": "x"}, **o))),
    "1D tail at 5.5 sigma": (1.8989562e-8, lambda P, o: mean(
        P((-12, 12), noise=1).evolve(0.0, [1.0], means={"m": "x > 5.5"}, **o))),
    "1D magnet, 80 kT": (6.9499992e22, lambda P, o: P((0, 1), potential="-80*x^2", D="(1 - x^2)/2e-9", absorbing="xmin")
                         .exit_time(1, **o).value),
    "2D point start": (0.50915782, lambda P, o: mean(
        P([(-4, 4)] * 2, drift=SPRING[:2], noise=1).evolve([1, 0.5], 2, means={"m": "x^2"}, **o))),
    "2D rate over 15 kT": (7.604434e-6, lambda P, o: P([(-2, 2)] * 2, potential="15*(x^2 - 1)^2 + 8*(y - x/2)^2", D=1)
                           .rates(3, **o).rates[1].real),
    "2D limit cycle": (1, lambda P, o: mean(
        P([(-2, 2)] * 2, drift=["x*(1 - x^2 - y^2) - 5*y", "y*(1 - x^2 - y^2) + 5*x"], D=0.001)
        .stationary(means={"m": "x^2 + y^2"}, **o))),
    "2D point into two wells": (7.52678, lambda P, o: mean(
        P([(-5, 5)] * 2, drift=["x - x^3/9", "-y"], D=0.02).evolve([0, 0], [1, 3, 5], means={"m": "x^2"}, **o))),
    "2D runaway electrons": (1.46649e-4, lambda P, o: runaway(P).rates(1, **o).rates[0].real),
    "2D Heston call": (0.0679291, lambda P, o: mean(
        P([(-3, 1), (0, 1.2)], drift=["-y/2", "0.04 - y"], diffusion=[["y", "-0.35*y"], ["-0.35*y", "0.25*y"]])
        .evolve([0, 0.04], [1], means={"m": "max(exp(x) - 1, 0)"}, **o))),
    "3D Gaussian at rest": (0.5, lambda P, o: mean(
        P([(-5, 5)] * 3, drift=SPRING, noise=1).stationary(means={"m": "x^2"}, **o))),
    "3D two wells": (-0.4421047, lambda P, o: mean(
        P([(-2, 2)] * 3, potential="6*(x^2 - 1)^2 + x/2 + 4*(y - x/2)^2 + 4*z^2", D=1).stationary(means={"m": "x"}, **o))),
    "3D active particle": (1.2, lambda P, o: mean(
        P([(-4, 4), (-4, 4), (0, 2 * math.pi)], drift=["-x + 2*cos(z)", "-y + 2*sin(z)", 0], D=[0.2, 0.2, 1], periodic="z")
        .stationary(means={"m": "x^2"}, **o))),
    "3D point start": (0.50915782, lambda P, o: mean(
        P([(-4, 4)] * 3, drift=SPRING, noise=1).evolve([1, 0.5, 0], 2, means={"m": "x^2"}, **o))),
    "3D point, noise of rank 2": (0.080830896, lambda P, o: mean(
        P([(-3, 3), (-3, 3), (-2, 2)], drift=["-x", "-y", "x - z"], noise=[1, 1, 0])
        .evolve([0, 0, 0], [1], means={"m": "z^2"}, **o))),
}


def waiting(study: Study) -> None:
    """The processor time and the true error of each question, at the default tolerance.

    --only picks questions by a part of their name. --seconds gives each that `max_seconds`.
    """
    given = study.parse("1", only="", seconds="")
    spdwg = package(study)
    spdwg.Process((0, 1), D=1, absorbing=True).exit_time(0.5)  # which starts MPI and PETSc
    options = {"max_seconds": given.seconds} if given.seconds else {}

    def answer(question: Question) -> float:
        try:
            return float(question(spdwg.Process, options))
        except spdwg.Error:
            return math.nan

    for name, (truth, question) in QUESTIONS.items():
        if given.only not in name:
            continue
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", spdwg.SpdwgWarning)
            spent, found = min(study.timed(name, lambda: answer(question)) for _ in range(given.repeat))
        study.add(run=name, seconds=spent, error=abs(found / truth - 1), warned=bool(caught))
    study.plot("run", "seconds")
