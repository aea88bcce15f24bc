"""What keeps a user from waiting blind, or for numbers that nobody asked for."""

import numpy as np
import pytest
from pytest import approx

import spdwg
from spdwg import Process, _progress


def test_max_seconds_gives_the_best_result_so_far():
    well = Process((-2, 1), potential="10*(x^2 - 1)^2", D=0.1, absorbing="xmax")
    with pytest.raises(spdwg.ToleranceError, match="longer than max_seconds") as stop:
        well.exit_time(-1, tolerance=1e-9, max_seconds=0, k=6)
    best = stop.value.best
    assert len(best.summary["adaptation"]["rounds"]) == 1 and abs(best.value - 25527.09) < 3 * best.value.error + 0.01
    assert well.exit_time(-1, max_seconds=1e4).value == approx(25527.09, rel=1e-3)


def test_numbers_that_nobody_asked_for_need_only_be_within_a_percent():
    spring = Process((-8, 8), drift="-x", D=1, tolerance=1e-5)
    relaxed, strict = (spring.stationary(at=7.1, means={"m": "x^2"}, tolerance_for=kind) for kind in ("integrals", "all"))
    for result in (relaxed, strict):
        assert result.integrals["m"] == approx(1, rel=1e-5) and result.integrals["m"].error <= 1e-5
        assert abs(result.value - np.exp(-7.1**2 / 2) / np.sqrt(2 * np.pi)) <= 3 * result.value.error
    assert strict.value.error <= 1e-5 * strict.value < relaxed.value.error <= 1e-2 * strict.value
    with pytest.raises(spdwg.InputError, match="tolerance_for"):
        spring.stationary(tolerance_for="fluxes")


def slow_solve(**options):
    """In two rounds or more, of some tenths of a second."""
    return Process([(-4, 4)] * 2, drift=["-x", "-y"], noise=1).evolve([1, 0.5], 2, **options)


def test_progress_shows_the_round_and_its_bar(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "PATIENCE", 0)
    monkeypatch.setattr(_progress, "INTERVAL", 0)
    slow_solve(progress=True)
    assert "round 1: 256 cells" in capsys.readouterr().err


@pytest.mark.parametrize("watched, variable, wanted, shown", [(True, "1", None, True), (False, "1", None, False),
                                                              (True, "0", None, False), (True, "1", False, False)])
def test_progress_is_for_those_who_look(monkeypatch, capsys, watched, variable, wanted, shown):
    monkeypatch.setattr(_progress, "PATIENCE", 0)
    monkeypatch.setattr(_progress, "_is_watched", lambda: watched)
    monkeypatch.setenv("SPDWG_PROGRESS", variable)
    slow_solve(progress=wanted)
    assert ("spdwg 00:0" in capsys.readouterr().err) == shown


def test_outputs_cost_no_solves():
    decision = Process((0, 2), drift=1, noise=1, absorbing=True, tolerance=None)
    few, many = (decision.passage_time(0.9, np.linspace(0.1, 3, n), k=6).result.summary for n in (3, 300))
    assert few["time"]["method"] == "krylov" and few["time"]["setups"] == many["time"]["setups"] == 1
    assert few["solver"]["iterations"] == many["solver"]["iterations"] < 50
    stepped = decision.passage_time(0.9, [0.1, 3], k=6, ts_rtol=1e-8).result.summary
    assert stepped["time"]["method"] == "arkimex 4"
    assert few["solution"]["absorbed"] == approx(stepped["solution"]["absorbed"], rel=1e-6)


def test_a_far_wall_gets_its_tiny_flux_under_a_strong_drift():
    t, drift, start = np.array([0.0047, 0.014, 0.052]), -16.2, 2.36
    found = Process((0, 2.53), drift=drift, noise=1, absorbing=True).passage_time(start, t)
    images = sum((start + 5.06 * n) * np.exp(-(start + 5.06 * n)**2 / (2 * t)) for n in range(-3, 4))
    truth = images / np.sqrt(2 * np.pi * t**3) * np.exp(-drift * start - drift**2 * t / 2)
    assert (np.abs(found.density("xmin") - truth) <= 3 * found.density("xmin", error=True)).all()


@pytest.mark.parametrize("turns", [0.3, 10.3, 300.3])
def test_one_late_output_misses_no_rotation(turns):
    D, t = 1e-5, 2 * np.pi * turns
    ring = Process((0, 2 * np.pi), drift=1, D=D, periodic="x")
    mean = ring.evolve("(1 + cos(x))/(2*pi)", [t], means={"c": "cos(x)"}).integrals["c"]
    assert abs(mean - np.exp(-D * t) * np.cos(t) / 2) < max(3 * mean.error, 1e-6) and mean.error < 1e-3
