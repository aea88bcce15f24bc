"""spdwg.Process, against closed forms and quadrature."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import spdwg


def agrees(estimate, truth, tolerance=1e-3):
    return abs(estimate - truth) <= 3 * estimate.error + 1e-10 * abs(truth) and estimate.error <= tolerance * abs(truth)


def kramers_time(barrier):
    def potential(x):
        return barrier * (x**2 - 1)**2
    return barrier * quad(lambda y: np.exp(potential(y)) * quad(lambda x: np.exp(-potential(x)), -2, y)[0], -1, 1)[0]


def normal(x, mean, variance):
    return np.exp(-(x - mean)**2 / (2 * variance)) / np.sqrt(2 * np.pi * variance)


@pytest.mark.parametrize("barrier", [2, 10, 30])
def test_kramers_time_from_a_potential_or_a_force(barrier):
    truth = kramers_time(barrier)
    well = spdwg.Process((-2, 1), potential=lambda x: barrier * (x**2 - 1)**2, D=1 / barrier, absorbing="xmax")
    assert agrees(well.exit_time(-1).value, truth)
    well = spdwg.Process((-2, 1), drift="-4*x*(x^2 - 1)", noise="sqrt(2/B)", constants={"B": barrier},
                         absorbing=spdwg.on_walls("x > 0"))
    assert agrees(well.exit_time(-1, tolerance=1e-5).value, truth, 1e-5)


@pytest.mark.parametrize("strength", [{"D": 2}, {"D": "1 + 1"}, {"D": lambda x: 2}, {"D": [2]}, {"noise": 2},
                                      {"diffusion": 4}])
def test_each_way_to_state_the_noise(strength):
    assert spdwg.Process((0, 1), absorbing=True, **strength).exit_time(0.5).value == approx(1 / 16)


@pytest.mark.parametrize("width", [1, 0.01])
def test_a_stationary_density_is_resolved_though_no_number_is_asked_for(width):
    density = spdwg.Process((-7, 8), drift=lambda x: -x, D=width**2).stationary()
    x = np.linspace(-4 * width, 4 * width, 401)
    assert np.abs(density(x) - normal(x, 0, width**2)).max() < 3e-3 * normal(0, 0, width**2)
    assert density.integrals == {}


def test_the_shares_of_two_wells_in_two_dimensions():
    wells = spdwg.Process([(-2, 2), (-2, 2)], potential=lambda x, y: 5 * (x**2 - 1)**2 + x / 2 + 4 * y**2, D=1)
    weight = [quad(lambda x: x**power * np.exp(-5 * (x**2 - 1)**2 - x / 2), -2, 2)[0] for power in (0, 1)]
    assert agrees(wells.stationary(means={"x": "x"}).integrals["x"], weight[1] / weight[0])


def test_a_tilted_ring():
    ring = spdwg.Process((0, 2 * np.pi), drift=lambda x: 1 + np.sin(x), D=1, periodic="x")

    def shape(x):
        return quad(lambda y: np.exp(x - np.cos(x) - y + np.cos(y)), x, x + 2 * np.pi)[0]
    assert agrees(ring.stationary(at=1).value, shape(1) / quad(shape, 0, 2 * np.pi)[0])


@pytest.mark.parametrize("others", [[], [(0, 1)], [(0, 1), (0, 2)]])
def test_regions_meet_at_a_face(others):
    layers = spdwg.Process([(0, 0.3, 1), *others], D=1, regions=[{"where": "x < 0.3", "D": 4}], convention="fick",
                           absorbing={"left": "xmin", "right": "xmax"}, tolerance=None)
    assert layers.committor("right", [0.3] + [0.5] * len(others), estimate=False).value == approx(0.075 / 0.775)


def test_a_committor_with_drift():
    walk = spdwg.Process((0, 1), drift=3, D=1, absorbing=True)
    assert agrees(walk.committor("xmax", 0.2).value, np.expm1(-0.6) / np.expm1(-3))


def test_a_number_is_an_end_of_the_interval():
    assert spdwg.Process((0, 1), D=1, absorbing=1).exit_time(0.2).value == approx((1 - 0.2**2) / 2)
    assert spdwg.Process((1, 2), D=1, absorbing=[1, 2]).committor(to=1, start=1.2).value == approx(0.8)


def test_mass_that_piles_up_at_a_wall_is_reported():
    def particle(wall):
        return spdwg.Process([(-wall, wall), (-5, 5)], D=[0, 1], drift=lambda x, v: [v, -v - x])

    assert particle(4).stationary()([0, 0]) == approx(1 / (2 * np.pi), rel=1e-3)
    with pytest.warns(spdwg.SpdwgWarning) as notes:
        particle(2).stationary(max_unknowns=1e5)
    assert "piles up there" in str(notes[0].message) and "own L1 error" in str(notes[1].message)
    with pytest.warns(spdwg.SpdwgWarning), pytest.raises(spdwg.ToleranceError, match="max_unknowns"):
        particle(2).stationary(max_unknowns=1e4, tolerance=1e-8)


def test_killing_and_a_reactive_wall():
    assert agrees(spdwg.Process((0, 1), D=1, killing=4, absorbing="xmax").exit_time(0).value, (1 - 1 / np.cosh(2)) / 4)
    assert agrees(spdwg.Process((0, 1), D=1, reactive={"xmax": 5}).exit_time(0).value, 1 / 2 + 1 / 5)


@pytest.mark.parametrize("ask, message", [
    (lambda: spdwg.Process((0, 1)), "exactly one of"),
    (lambda: spdwg.Process((0, 1), D=1, noise=1), "exactly one of"),
    (lambda: spdwg.Process((1, 0), D=1), "must rise"),
    (lambda: spdwg.Process((np.inf, np.inf), D=1), "must rise"),
    (lambda: spdwg.Process(3, D=1), "must be an interval"),
    (lambda: spdwg.Process((0, 1), D=1, periodic="q"), "periodic names axes"),
    (lambda: spdwg.Process((0, 1), D=1, regions=[{"d": 1}]), r"regions\[0\] has the key 'd'"),
    (lambda: spdwg.Process((0, 2), D=1, absorbing=1), "the interval ends at 0 and 2"),
    (lambda: spdwg.Process([(0, 1), (0, 1)], D=1, absorbing=1), "name a side"),
    (lambda: spdwg.Process((0, 1), D=1, drift="sin(").stationary(), '^drift: in "sin'),
    (lambda: spdwg.Process((0, 1), D=1, absorbing="right").exit_time(), "right.*xmax"),
    (lambda: spdwg.Process((0, 1), D=1, absorbing="x > 1").exit_time(), "no exit"),
    (lambda: spdwg.Process((0, 1), D=1, absorbing=True).exit_time(2), "outside"),
    (lambda: spdwg.Process((0, 1), D=1, absorbing=True).stationary(), "no stationary density"),
    (lambda: spdwg.Process((0, 1), D=1).passage_time(0.5), "no wall absorbs"),
    (lambda: spdwg.Process((0, 1), D=1).evolve(0.5, -1), "t must be"),
    (lambda: spdwg.Process([(0, 1), (0, 1)], D=1).evolve(0.5, 1), "the domain is 2D"),
])
@pytest.mark.filterwarnings("ignore:.*matches no")
def test_what_has_no_meaning_is_refused(ask, message):
    with pytest.raises(spdwg.InputError, match=message):
        ask()
