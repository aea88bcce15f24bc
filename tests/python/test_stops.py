"""Singular walls, potentials that blow up and unlike units: a run stops when its numbers are right."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special

import spdwg
from spdwg import Process


def mean(process, formula):
    return process.stationary(means={"m": formula}).integrals["m"]


def lennard_jones(x):
    return 20 * (x**-12. - x**-6.)


def escape_time(potential, wall, start, end):
    return integrate.dblquad(lambda z, y: np.exp(potential(y) - potential(z)), start, end, wall, lambda y: y)[0]


def gamma_mean(shape, cut):
    """Of x^(shape - 1) exp(-2 x), from `cut` on."""
    return shape / 2 * special.gammaincc(shape + 1, 2 * cut) / special.gammaincc(shape, 2 * cut)


def wright_fisher():
    return Process((0, 1), drift="0.025*(1 - 2*x) + 2*x*(1 - x)", diffusion="x*(1 - x)")


@pytest.mark.parametrize("ask, truth", [
    (lambda: mean(wright_fisher(), "x"), special.hyp1f1(1.05, 1.1, 4) / special.hyp1f1(0.05, 0.1, 4) / 2),
    (lambda: mean(Process((0, 20), drift="0.1 - x", diffusion="x"), "x"), gamma_mean(0.2, 0)),
    (lambda: mean(Process((1e-9, 20), drift="0.1 - x", diffusion="x"), "x"), gamma_mean(0.2, 1e-9)),
    (lambda: mean(Process((0, 30), drift="x*(1 - x)", diffusion="1.5*x^2"), "x"), 0.25),
    (lambda: mean(Process((0, 1), potential="0.9*log(x)", D=1), "x"), 1 / 11),
    (lambda: Process((1e-3, 1e4), drift="0.05*x", noise="0.3*x", absorbing=True).committor("xmax", 1).value,
     (1 - 1e3**(1 / 9)) / (1e-4**(1 / 9) - 1e3**(1 / 9))),
    (lambda: Process((1e-6, 1), drift="1/x", D=1, absorbing=True).committor("xmax", 0.5).value, np.log(5e5) / np.log(1e6)),
    (lambda: Process((0, 3), potential=lennard_jones, D=1, absorbing="xmax").exit_time(1.12).value,
     escape_time(lennard_jones, 0.7, 1.12, 3)),
    (lambda: Process([(0, 1e-9), (0, 1e3)], D=[1e-18, 1e6], reactive={"xmax": 5e-9}).exit_time([0, 1]).value, 1 / 2 + 1 / 5),
])
def test_numbers_are_right_and_draw_no_warning(ask, truth):
    found = ask()
    assert abs(found - truth) <= max(3 * found.error, 1e-6 * truth) and found.error <= 1e-3 * found


def test_who_asks_only_for_a_singular_density_is_told():
    with pytest.warns(spdwg.SpdwgWarning, match="singular at a wall"):
        wright_fisher().stationary()


def test_a_result_in_unlike_units_is_in_the_users():
    particle = Process([(-1.8e-9, 1.8e-9), (-1800, 1800)], drift=["y", "-1e12*y - 1e24*x"], D=[0, 9e16])
    found = particle.stationary(means={"v": "y^2"}, at=[3e-10, 0])
    peak = 1 / (2 * np.pi * 3e-10 * 300)
    assert found.integrals["v"] == approx(9e4, rel=1e-3)
    assert found.value == approx(peak * np.exp(-0.5), rel=1e-3)
    found.save("u.h5")
    assert spdwg.load("u.h5")([[0, 300], [6e-10, 0]]) == approx(peak * np.exp([-0.5, -2]), rel=5e-3)
    with pytest.raises(spdwg.InputError, match="outside"):
        found([2e-9, 0])
