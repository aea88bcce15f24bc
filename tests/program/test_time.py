"""Transient problems against closed forms."""
import csv
import math

import numpy as np
import pytest
from truths import REFLECTING, brownian, column, interval, passage, transient


def solve(spdwg, text, *options, ranks=1):
    (spdwg.folder / "case.toml").write_text(text)
    return spdwg.summary("case.toml", "-o", "none", *options, ranks=ranks)


def expect(summary, truth, within):
    """Each number is within its bar, and within a share of its largest value."""
    history = summary["history"]
    for (kind, name), values in truth.items():
        error, largest = abs(column(history, kind, name) - values), abs(values).max()
        assert error.max() <= within * largest, (kind, name)
        assert np.all(error <= 1.5 * column(history["uncertainty"], kind, name) + 1e-12 * largest), (kind, name)


def times(summary):
    return np.array(summary["history"]["t"])


@pytest.mark.parametrize("ranks, start", [(1, 0.33), (2, 0.5), (3, 0.25)])
def test_passage_times_between_two_walls(spdwg, ranks, start):
    summary = solve(spdwg, brownian(1.5, start, cells=20), ranks=ranks)
    assert times(summary) == pytest.approx(np.arange(1, 11) / 10)
    expect(summary, passage(times(summary), 1.5, start), 1e-5)
    assert summary["warnings"] == []
    assert summary["solution"]["mass"] == summary["history"]["mass"][-1]
    assert summary["uncertainty"]["flux"]["xmax"] == summary["history"]["uncertainty"]["flux"]["xmax"][-1]


def test_more_ranks_than_cells(spdwg):
    text = brownian(1, 0.5, cells=2, k=6, outputs=2)
    alone, many = solve(spdwg, text), solve(spdwg, text, ranks=3)
    assert many["history"]["mass"] == pytest.approx(alone["history"]["mass"], rel=1e-9)
    expect(many, passage(times(many), 1, 0.5), 1e-3)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_tolerance_holds_at_every_output(spdwg, ranks):
    summary = solve(spdwg, brownian(3, 0.1, cells=8, k=2, end=0.2), "-tolerance", 1e-4, ranks=ranks)
    assert summary["adaptation"]["met"] and len(summary["adaptation"]["rounds"]) > 1
    for (kind, name), values in passage(times(summary), 3, 0.1).items():
        assert column(summary["history"], kind, name) == pytest.approx(values, rel=1e-4, abs=1e-6 * values.max())


def test_a_coarse_early_output_is_flagged(spdwg):
    summary = solve(spdwg, brownian(1, 0.3, cells=6, k=2, outputs="[0.01]"))
    assert any("not to be trusted" in warning and "at t = 0.01" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("barrier, mean", [(20, 5.49661e8), (30, 1.20244e13)])
def test_survival_behind_a_barrier(spdwg, barrier, mean):
    summary = solve(spdwg, transient(2 * mean) + interval(-2, 1, 96) + f"""
[[region]]
drift = ["-4*x*(x^2 - 1)"]
diffusion = {2 / barrier}
[[point]]
at = [-1]
initial = 1
[[boundary]]
tag = "xmin"
type = "reflecting"
""")
    assert summary["history"]["mass"] == pytest.approx(np.exp(-times(summary) / mean), rel=2e-3)
    assert summary["history"]["flux"]["xmax"] == pytest.approx(np.exp(-times(summary) / mean) / mean, rel=2e-3)
    assert summary["time"]["steps"] < 200


DRIVEN = transient(2) + interval(-6, 6, 24) + """
[[region]]
drift = ["-x + 2*sin(3*t)"]
diffusion = 1
initial = "exp(-(x - 1)^2)/sqrt(pi)"
[output]
probes = [[0.3]]
integrals = { mean = "x", moving = "(x - t)^2" }
""" + REFLECTING


def driven(t):
    mean = 1.6 * np.exp(-t) + 0.2 * (np.sin(3 * t) - 3 * np.cos(3 * t))
    return {("integrals", "mean"): mean, ("integrals", "moving"): 0.5 + (mean - t)**2,
            ("probes", 0): np.exp(-(0.3 - mean)**2) / np.sqrt(np.pi), ("mass", None): 1 + 0 * t}


@pytest.mark.parametrize("options, method, within", [
    ([], "arkimex 4", 3e-4), (["-ts_type", "bdf", "-ts_rtol", 1e-5], "bdf", 1e-3),
    (["-ts_type", "rosw", "-ts_rtol", 1e-5], "rosw", 1e-3), (["-solver", "coupled"], "arkimex 4", 3e-4),
    (["-ts_type", "beuler", "-ts_dt", 0.02], "beuler", 0.1)])
def test_a_drift_that_depends_on_time(spdwg, options, method, within):
    summary = solve(spdwg, DRIVEN, *options)
    assert summary["time"]["method"] == method
    expect(summary, driven(times(summary)), within)
    assert any("not to be trusted" in warning for warning in summary["warnings"]) == (method == "beuler")


@pytest.mark.parametrize("method", "arkimex rosw bdf beuler cn theta alpha eimex rk ssp euler".split())
def test_each_method_is_right_from_its_first_step(spdwg, method):
    summary = solve(spdwg, transient(0.1, 2) + interval(0, 1, 8, k=4) + """
[[region]]
diffusion = 2
drift = ["sin(30*t)"]
exact = "exp(-pi^2*t)*sin(pi*x)"
source = "sin(30*t)*pi*exp(-pi^2*t)*cos(pi*x)"
""", "-ts_type", method)
    within = 1e-3 if method in ("bdf", "beuler", "euler") else 1e-5
    assert summary["history"]["mass"] == pytest.approx(2 / np.pi * np.exp(-np.pi**2 * times(summary)), rel=within)


@pytest.mark.parametrize("method", ["glee", "alpha2", "mimex", "dirk"])
def test_other_methods_are_refused(spdwg, method):
    (spdwg.folder / "case.toml").write_text(DRIVEN)
    assert f"-ts_type {method} cannot step this equation" in spdwg.error("case.toml", "-ts_type", method, ranks=2)


def test_a_short_pulse_is_not_stepped_over(spdwg):
    summary = solve(spdwg, transient(10, 5) + interval(0, 1, 4, k=2) + REFLECTING + """
[[region]]
diffusion = 1
source = "exp(-((t - 5.3)/0.01)^2)"
killing = 0.5
""")
    t, injected = times(summary), 0.01 * math.sqrt(math.pi)
    mass = np.where(t > 5.3, injected * np.exp(-0.5 * (t - 5.3) + 0.0025**2), 0)
    expect(summary, {("mass", None): mass, ("killed", None): np.where(t > 5.3, injected - mass, 0)}, 1e-5)


def test_a_wall_that_is_switched_on(spdwg):
    summary = solve(spdwg, transient(2, 8) + interval(0, 10, 40) + """
[[region]]
diffusion = 1
[[boundary]]
tag = "xmin"
value = "t > 0.6"
""", ranks=2)
    since = np.maximum(times(summary) - 0.6, 0)
    mass = np.sqrt(2 * since / np.pi)
    expect(summary, {("mass", None): mass, ("absorbed", "xmin"): -mass}, 1e-5)


@pytest.mark.parametrize("mesh, at, ranks", [
    ('generate = "triangles"\ncells = [6, 6]', [0.5, 0.5], 2), ('generate = "voronoi"\ncells = [5, 5]', [0.4, 0.3], 1),
    ('generate = "hexahedra"\ncells = [4, 4, 4]', [0.5, 0.25, 0.4], 3)])
@pytest.mark.parametrize("solver", ["direct", "coupled"])
def test_mass_balances(spdwg, mesh, at, ranks, solver):
    history = solve(spdwg, transient(0.2, 2, "tolerance = 1e-4") + f"""
[mesh]
{mesh}
[[region]]
where = "x < 0.5"
diffusion = 1
killing = "2 + y"
[[region]]
diffusion = "0.3 + t"
[[point]]
at = {at}
initial = 1
source = 3
[[boundary]]
tag = "xmax"
type = "robin"
rate = 2
""", "-estimate", "false", "-solver", solver, ranks=ranks)["history"]
    absorbed = np.sum(list(history["absorbed"].values()), axis=0)
    assert min(absorbed[-1], history["killed"][-1], history["absorbed"]["xmax"][-1]) > 1e-3
    assert absorbed + history["killed"] + history["mass"] == pytest.approx([1.3, 1.6], abs=1e-12)


def test_a_mode_across_a_jump_converges(spdwg):
    w = 4 * math.atan(math.sqrt(5))
    fade = f"exp(-{w * w / 2}*t)"
    text = transient(0.05, 1) + REFLECTING + f"""
[mesh]
generate = "quadrilaterals"
cells = [8, 8]
[scheme]
k = 3
[[region]]
where = "x < 0.5"
diffusion = 1
exact = "1 + {fade}*cos({w}*x)"
[[region]]
diffusion = 4
exact = "(1 + {fade}*cos({w}/2)/cos({w}/4)*cos({w}*(1 - x)/2))/4"
"""
    levels = solve(spdwg, text, "-levels", 2, "-estimate", "false", ranks=2)["levels"]
    assert levels[1]["errors"]["u"] < min(3e-5, levels[0]["errors"]["u"] / 7)


def test_even_steps_keep_one_factorisation(spdwg):
    summary = solve(spdwg, brownian(1, 0.5, time="step = 0.01"))
    assert (summary["time"]["steps"], summary["time"]["setups"]) == (100, 1)
    expect(summary, passage(times(summary), 1, 0.5), 1e-3)


def test_the_history_as_a_table(spdwg):
    text = brownian(1, 0.5) + '[output]\nprobes = [[0.2]]\nintegrals = { "a, b" = "x" }\n'
    history = solve(spdwg, text, "-history_file", "h.csv")["history"]
    with open(spdwg.folder / "h.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    for key, values in [("t", history["t"]), ("probes[0]", history["probes"][0]),
                        ("integrals.a, b", history["integrals"]["a, b"]), ("absorbed.xmin", history["absorbed"]["xmin"])]:
        assert [float(row[key]) for row in rows] == values
    assert [float(row["uncertainty.mass"]) for row in rows] == pytest.approx(history["uncertainty"]["mass"], rel=1e-2)


@pytest.mark.parametrize("region, options, status, message", [
    ("diffusion = 1", [], 2, "there is nothing to evolve"),
    ('diffusion = "0.5 - t"\ninitial = 1', [], 2, ", at t = "),
    ("diffusion = 1\ninitial = 1", ["-ts_max_steps", 3], 3, "the run stopped at t = "),
    ("diffusion = 1\ninitial = 1", ["-history_file", "case.toml"], 2, "this run also uses that file"),
    ("diffusion = 1\ninitial = 1", ["-restart", "absent.h5"], 2, "absent.h5: there is no such file")])
def test_refusals(spdwg, region, options, status, message):
    (spdwg.folder / "case.toml").write_text(transient(1) + interval(0, 1, 4, k=2) + "[[region]]\n" + region)
    assert message in spdwg.error("case.toml", "-o", "none", *options, ranks=2, status=status)


def test_a_steady_problem_has_no_history(spdwg):
    assert "is for a transient problem" in spdwg.error("jump.toml", "-history_file", "h.csv")
