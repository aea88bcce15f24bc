"""Evolution, passage times and rates, against closed forms and PyDDM."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import spdwg
import spdwg_result

DATA = Path(__file__).resolve().parents[1] / "data"


def normal(x, mean, variance):
    return np.exp(-(x - mean)**2 / (2 * variance)) / np.sqrt(2 * np.pi * variance)


def spread(x, t):
    """dX = -X dt + dW, from X = 1."""
    return normal(x, np.exp(-t), -np.expm1(-2 * t) / 2)


def passage_density(t, drift, distance, width):
    """At a wall that is `distance` from the start, with unit noise and a drift towards that wall."""
    n = np.arange(1, 400)[:, None]
    modes = n * np.sin(n * np.pi * distance / width) * np.exp(-(n * np.pi / width)**2 * t / 2)
    return np.pi / width**2 * np.exp(drift * distance - drift**2 * t / 2) * modes.sum(axis=0)


@pytest.fixture(scope="module")
def spreading():
    return spdwg.Process((-5, 5), drift=lambda x: -x, noise=1).evolve(1, [0.02, 0.5, 2], at=0.5, means={"x": "x"})


def test_a_point_mass_spreads(spreading):
    x, history = np.linspace(-2, 2, 201), spreading.history
    for t in history.t:
        assert np.abs(spreading.at(t)(x) - spread(x, t)).max() < 3e-3 * spread(x, t).max()
    assert history.integrals["x"] == approx(np.exp(-history.t), rel=1e-3) and history.mass == approx(1, rel=1e-10)
    assert (np.abs(history.probes[0] - spread(0.5, history.t)) <= 3 * history.error.probes[0]).all()
    middle = spreading.at(0.5)
    assert (middle.value, middle.value.error) == (history.probes[0, 1], history.error.probes[0, 1])
    assert "at t = 0.5" in repr(middle) and middle.integrals.keys() == {"x"}
    with pytest.raises(spdwg.InputError, match="the nearest is 0.5"):
        spreading.at(0.6)


def test_an_early_output_is_resolved_though_no_number_is_asked_for():
    x = np.linspace(0.8, 1.2, 401)
    early = spdwg.Process((-5, 5), drift="-x", noise=1).evolve(1, [0.001, 2]).at(0.001)
    assert np.abs(early(x) - spread(x, 0.001)).mean() * 0.4 < 2e-3


def test_an_evolution_goes_on_from_a_result(spreading):
    later = spdwg.Process((-5, 5), drift="-x", noise=1).evolve(spreading.at(0.5), 0.5, at=0.2)
    assert later.value == approx(spread(0.2, 1), rel=1e-3) and len(later.history.t) == 20


def test_a_saved_evolution_has_all_its_outputs(spreading):
    spreading.save("spreading.h5")
    loaded, plain = spdwg.load("spreading.h5"), spdwg_result.Result("spreading.h5")
    assert loaded.at(0.5)(0.3) == spreading.at(0.5)(0.3) and loaded.integrals.keys() == {"x"}
    assert loaded.history.error.probes == approx(spreading.history.error.probes)
    assert plain.times.tolist() == [0, 0.02, 0.5, 2]
    assert plain.history["integral", "x"] == approx(np.exp(-plain.times[1:]), rel=1e-3)
    assert plain.history.keys() == plain.bars.keys() and len(plain.history) == 5
    cells, x = plain.curve()
    assert plain.output(2).evaluate(cells, x) == approx(spread(x, 0.5), abs=1e-3)


def test_an_evolution_is_drawn(spreading):
    lines = {line.get_label(): line.get_data() for line in spreading.plot().lines}
    assert list(lines) == ["t = 0.02", "t = 0.5", "t = 2"]
    assert lines["t = 0.5"][1] == approx(spread(lines["t = 0.5"][0], 0.5), abs=1e-3)
    panels = {axes.get_ylabel(): axes for axes in spreading.plot_history()}
    assert panels["integrals"].lines[0].get_ydata() == approx(np.exp(-spreading.history.t), rel=1e-3)
    assert spreading.animate().to_jshtml().count("data:image/png") == 3


@pytest.mark.parametrize("drift", [lambda x, t: np.cos(t) - x, lambda t, x: np.cos(t) - x, "cos(t) - x"])
def test_a_coefficient_may_depend_on_the_time(drift):
    found = spdwg.Process((-6, 6), drift=drift, noise=1).evolve(lambda x: normal(x, 0.5, 0.5), 3, means={"x": lambda x: x})
    t = found.history.t
    assert found.history.integrals["x"] == approx((np.cos(t) + np.sin(t)) / 2, abs=1e-3)


def test_a_callable_may_switch_at_a_time():
    walk = spdwg.Process((-9, 9), drift=lambda t: 2 if t < 0.3 else 0, noise=1, tolerance=None)
    assert walk.evolve(lambda x: normal(x, 0, 1), [1], means={"x": "x"}, k=4).integrals["x"] == approx(0.6, rel=1e-5)


@pytest.mark.parametrize("drift, start", [(1, 0.2), (-6, 0.9)])
def test_response_times_in_the_order_asked_for(drift, start):
    t = np.array([0.7, 0.05, 0.3, 2, 0.3, 0.011])
    found = spdwg.Process((-1, 1), drift=drift, noise=1, absorbing={"yes": 1, "no": -1}).passage_time(start, t)
    for wall, truth in ("yes", passage_density(t, drift, 1 - start, 2)), ("no", passage_density(t, -drift, 1 + start, 2)):
        errors = np.abs(found.density(wall) - truth)
        assert errors.max() < 1e-3 * truth.max() and (errors <= 3 * found.density(wall, error=True) + 1e-9).all()
    assert found.survival() + found.distribution() == approx(1, abs=1e-10)


def test_a_pulse_arrives_at_a_peclet_number_of_1e4():
    t = np.linspace(0.96, 1.04, 5)
    found = spdwg.Process((-0.3, 1), drift=1, D=1e-4, absorbing="xmax").passage_time(0, t)
    assert found.density() == approx(np.exp(-(1 - t)**2 / (4e-4 * t)) / np.sqrt(4e-4 * np.pi * t**3), rel=1e-3)


def test_the_times_go_on_until_nearly_all_have_ended():
    found = spdwg.Process((-1, 1), drift=1, noise=1, absorbing=True).passage_time(0.2)
    assert found.walls == ["xmin", "xmax"] and 1e-6 < found.survival()[-1] < 1e-3
    assert found.probability("xmax") == approx(np.expm1(-2.4) / np.expm1(-4), abs=1e-3)
    assert found.plot().lines[1].get_ydata() == approx(passage_density(found.t, 1, 0.8, 2), abs=2e-3)
    assert "ended at xmax" in repr(found)


def test_a_wall_that_reflects_ends_nothing():
    found = spdwg.Process((0, 1), noise=1, absorbing="xmax").passage_time(0.5, 1)
    assert found.walls == ["xmax"] and len(found.t) == 200
    assert found.density() == approx(passage_density(found.t, 0, 0.5, 2) + passage_density(found.t, 0, 1.5, 2), abs=2e-3)


def test_at_the_time_zero_nothing_has_ended():
    found = spdwg.Process((0, 1), D=1, absorbing=True).passage_time(lambda x: 3 * np.sin(np.pi * x), np.linspace(0, 0.2, 5))
    assert found.survival() == approx(np.exp(-np.pi**2 * found.t), rel=1e-3)
    assert found.density()[1:] == approx(np.pi**2 * np.exp(-np.pi**2 * found.t[1:]), rel=3e-3)
    assert found.distribution()[0] == 0 and np.isnan(found.density()[0])


@pytest.mark.parametrize("model, drift", [("leaky", lambda x: 1 - 2 * x), ("urgent", lambda x, t: 0.5 + t - x)])
def test_response_times_are_pyddms(model, drift):
    theirs = json.loads((DATA / "pyddm.json").read_text())
    found = spdwg.Process((-1, 1), drift=drift, noise=1, absorbing=True).passage_time(0.2, theirs["t"])
    assert np.array([found.density("xmax"), found.density("xmin")]) == approx(np.array(theirs[model]), abs=3e-4)


def test_a_rate_with_a_kink_inside_a_cell():
    """For V = 10 |x| on (-3, 3), the first odd mode has the rate 25 + q^2, where tan(3 q) = -q / 5."""
    q = brentq(lambda q: np.tan(3 * q) + q / 5, 0.6, 1.5)
    found = spdwg.Process((-3, 1.1, 3), potential="10*abs(x)", D=1).rates(2)
    assert found.rates[1] == approx(25 + q**2, rel=1e-3)


def test_rates_and_modes():
    found = spdwg.Process((-7, 7), drift=lambda x: -2 * x, D=2).rates(4)
    assert found.rates == approx([0, 2, 4, 6], abs=1e-3) and "rate 3" in repr(found)
    x = np.linspace(-2, 2, 9)
    assert found.mode(1)(x) / found.mode(1)(1) == approx(x * np.exp((1 - x**2) / 2), abs=5e-3)
    assert len(found.plot().lines) == 4
    found.save("rates.h5")
    assert spdwg.load("rates.h5").mode(2)(0.3) == found.mode(2)(0.3)
    assert spdwg_result.Result("rates.h5").rates == approx(found.rates)
