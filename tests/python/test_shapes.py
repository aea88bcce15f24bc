"""Domains, targets, windows and regions that the mesh knows nothing of, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import jn_zeros

import spdwg
from spdwg import Process

SQUARE, CUBE = [(-1.1, 1.1)] * 2, [(-1.1, 1.1)] * 3
DISC = "x^2 + y^2 < 1"


def agrees(estimate, truth, tolerance=1e-3):
    return abs(estimate - truth) <= 3 * estimate.error + 1e-9 * abs(truth) and estimate.error <= tolerance * abs(truth)


def slowest(process, truth, tolerance=1e-3):
    result = process.rates(1, tolerance=tolerance)
    return abs(result.rates[0].real - truth) <= 3 * result.rate_errors[0].real <= 3 * tolerance * truth


def test_a_disc_and_a_half_disc_with_its_corners():
    assert slowest(Process(SQUARE, inside=DISC, D=1, absorbing=True), jn_zeros(0, 1)[0]**2, 1e-5)
    assert slowest(Process(SQUARE, inside=f"{DISC} && y > 0.3*x", D=1, absorbing=True), jn_zeros(1, 1)[0]**2)


def test_a_ball_from_a_callable():
    ball = Process(CUBE, inside=lambda x, y, z: x * x + y * y + z * z < 1, D=1, absorbing="rim", tolerance=1e-2)
    assert agrees(ball.exit_time([0.3, 0.2, 0.1]).value, (1 - 0.14) / 6, 1e-2)


@pytest.mark.parametrize("seed", range(8))
def test_slivers_tangents_and_vertices_do_no_harm(seed):
    """With no spread the circle touches faces and passes through vertices of the 16 x 16 cells."""
    x, y, r = np.array([0.5, 0.5, 0.3125]) + np.random.default_rng(seed).uniform(-1, 1, 3) * [0.1, 1e-4, 1e-8, 0][seed % 4]
    circle = f"hypot(x - {x:.17g}, y - {y:.17g}) < {r:.17g}"
    if seed < 4:
        assert agrees(Process([(0, 1)] * 2, inside=circle, D=1, absorbing=True).exit_time([x, y]).value, r * r / 4)
    else:
        density = Process([(0, 1)] * 2, D=1, regions=[{"where": circle, "D": 0.1}]).stationary(at=[x, y])
        assert agrees(density.value, 10 / (1 + 9 * np.pi * r * r))


@pytest.mark.parametrize("potential", ["hypot(x - 0.5, y - 0.5) < 0.25 ? x - 2 : 0",
                                       lambda x, y: np.where(np.hypot(x - 0.5, y - 0.5) < 0.25, x - 2, 0)])
def test_a_round_step_in_a_potential(potential):
    from scipy.special import i1
    whole = 1 - np.pi / 16 + np.exp(1.5) * 2 * np.pi * 0.25 * i1(0.25)
    assert agrees(Process([(0, 1)] * 2, D=1, potential=potential).stationary(at=[0.5, 0.5]).value, np.exp(1.5) / whole)


def test_a_region_may_touch_one_periodic_side():
    half = [{"where": "hypot(x, y - 0.52) < 0.3", "D": 0.25}]
    density = Process([(0, 1)] * 2, D=1, regions=half, periodic="xy").stationary(at=[0.7, 0.5])
    assert agrees(density.value, 1 / (1 + 3 * np.pi * 0.045))


@pytest.mark.parametrize("angle", [0.02, 0.2, 0.4])
def test_a_window_in_a_curved_wall(angle):
    escape = Process(SQUARE, inside=DISC, D=1, absorbing=f"abs(atan2(y, x)) < {angle}")
    assert agrees(escape.exit_time([0, 0]).value, 0.25 - np.log(np.sin(angle / 2)))


@pytest.mark.parametrize("shift", [0.013, 0.05])
def test_the_inner_corner_of_an_l(shift):
    """Its slowest rate is that of Fox, Henrici and Moler."""
    square = f"max(abs(x - {shift}), abs(y - {shift})) < 1"
    assert slowest(Process(SQUARE, inside=f"{square} && !(x > {shift} && y > {shift})", D=1, absorbing=True), 9.6397238440)


@pytest.mark.parametrize("radius", [0.3, 1e-3])
def test_targets_go_by_their_names(radius):
    ring = Process(SQUARE, inside=DISC, targets={"hub": f"hypot(x, y) < {radius}"}, D=1, absorbing="rim")
    assert agrees(ring.committor("hub", [0.5, 0]).value, np.log(0.5) / np.log(radius))
    assert agrees(ring.committor("rim", [0.5, 0]).value, 1 - np.log(0.5) / np.log(radius))


def test_a_target_may_react_and_a_passage_ends_at_it():
    slow = Process((0, 2), targets={"A": "x > 1"}, reactive={"A": 4}, D=1)
    assert agrees(slow.exit_time(0).value, 1 / 2 + 1 / 4)
    passage = Process((-1, 9), targets={"A": "x < 0"}, noise=1, drift=-0.5).passage_time(1, [1.0])
    assert passage.density("A")[0] == approx(np.exp(-0.125) / np.sqrt(2 * np.pi), rel=1e-3)


def test_the_bars_cover_the_faces_in_time():
    zeros = jn_zeros(0, 30)
    from scipy.special import j1
    survival = np.sum(2 / (zeros * j1(zeros)) * np.exp(-zeros**2 * 0.3))
    case = {"problem": {"type": "transient"}, "time": {"end": 0.3, "outputs": 2}, "point": [{"at": [0, 0], "initial": 1}],
            "mesh": {"generate": "quadrilaterals", "cells": [3, 3], "lower": [-1.1] * 2, "upper": [1.1] * 2, "inside": DISC},
            "region": [{"D": 1}]}
    assert agrees(spdwg.solve(case, k=8).mass, survival)


def test_a_coefficient_need_have_no_value_outside():
    process = Process(SQUARE, inside=DISC, D="1 + sqrt(1 - x^2 - y^2)^3", convention="fick")
    assert agrees(process.stationary(at=[0.2, 0.1]).value, 1 / np.pi)


def test_every_point_of_the_wall_has_a_value_also_once_stored():
    result = Process(SQUARE, inside=DISC, D=1, absorbing=True).exit_time()
    result.save("disc.h5")
    angles = np.linspace(0, 7, 300)
    for found in (result, spdwg.load("disc.h5")):
        assert found(np.cos(angles), np.sin(angles)) == approx(0, abs=1e-3)
        assert found.integrate() == approx(np.pi / 8, rel=1e-4)
        assert np.isnan(found([1.05, 0], outside=np.nan))


def test_a_stored_ball_loads_and_is_drawn_round():
    case = {"mesh": {"generate": "hexahedra", "cells": [3] * 3, "lower": [-1.1] * 3, "upper": [1.1] * 3,
                     "inside": "x^2 + y^2 + z^2 < 1"}, "region": [{"D": 1, "source": 6}]}
    spdwg.solve(case, k=3, form="conservative", o="ball.h5")
    result = spdwg.load("ball.h5")
    assert result([0, 0, 0]) == approx(1, rel=1e-3)
    image = result.plot().images[0].get_array()
    assert np.isfinite(np.ma.filled(image, np.nan)).mean() == approx(np.pi / 4, rel=0.02)


def test_a_condition_that_holds_inside_names_targets():
    with pytest.warns(spdwg.SpdwgWarning, match=r"33% of the domain.*targets=.*on_walls\('x > 0'\)"):
        Process((-2, 1), D=1, absorbing="x > 0")
    assert agrees(Process((-2, 1), D=1, absorbing=spdwg.on_walls("x > 0")).exit_time(-2).value, 4.5)


@pytest.mark.parametrize("given, message", [
    ({"inside": "x > 5"}, "nothing is left of the mesh"),
    ({"inside": DISC, "cut": False}, "needs the mesh to be cut"),
    ({"inside": "x^2 + y^2 > 0.1"}, r"the point \(0, 0\) is outside the domain"),
    ({"targets": {"A": "hypot(x, y) < 0.1"}}, "inside a target"),
    ({"targets": ["x > 1"]}, "targets must map names"),
    ({"inside": "x < w"}, "inside.*unknown variable")])
def test_refusals(given, message):
    with pytest.raises(spdwg.InputError, match=message):
        Process(SQUARE, D=1, absorbing=True, **given).exit_time(None if "left" in message else [0, 0])


def test_three_ranks_cut_their_own_cells(script):
    script("""
        import numpy as np, spdwg
        ring = spdwg.Process([(-1.1, 1.1)] * 2, inside="x^2 + y^2 < 1", targets={"A": lambda x, y: np.hypot(x, y) < 0.05},
                             D=1, absorbing=True)
        assert abs(ring.committor("A", [0.5, 0]).value - np.log(0.5) / np.log(0.05)) < 3e-4
        corner = {"mesh": {"generate": "quadrilaterals", "cells": [1, 2], "inside": "hypot(x, y) < 0.4"},
                  "region": [{"D": 1, "exact": "1 + x"}]}
        assert abs(spdwg.solve(corner).mass - (np.pi * 0.04 + 0.064 / 3)) < 1e-5
    """, ranks=3)


def test_a_point_beside_a_round_jump_has_the_value_of_its_own_side():
    radius = 0.2937
    well = spdwg.Process([(0, 1)] * 2, D=1, potential=f"hypot(x - 0.5, y - 0.5) < {radius} ? -2 : 0")
    outside = 1 / (1 + np.expm1(2) * np.pi * radius**2)
    angles = np.linspace(0.1, 6, 40)
    way = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    for offset, truth in ((1e-6, outside), (-1e-6, np.exp(2) * outside)):
        found = well.stationary(at=0.5 + (radius + offset) * way)
        assert list(found.probes) == approx([truth] * 40, rel=1e-4)
        assert found(0.5 + (radius + offset) * way[:, ::-1]) == approx(truth, rel=1e-4)
