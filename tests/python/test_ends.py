"""Domains with infinite ends, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

import spdwg
from spdwg import Process

LINE, HALF = (-np.inf, np.inf), (0, np.inf)


def mean(process, formula):
    return process.stationary(means={"m": formula}).integrals["m"]


def is_right(found, truth):
    return abs(found - truth) <= max(3 * found.error, 1e-6 * abs(truth)) and found.error <= 1e-3 * abs(truth)


@pytest.mark.parametrize("ask, truth", [
    (lambda: mean(Process(LINE, drift="(300 - x)/5", noise=2), "(x - 300)^2"), 10),
    (lambda: mean(Process(LINE, potential=lambda x: (x / 1e-9 - 30)**2 / 2, D=1e-10), "(x - 3e-8)^2"), 1e-18),
    (lambda: mean(Process(HALF, drift="1 - x", diffusion="x^2"), "x^2"), 2),  # its tail is x^-4
    (lambda: mean(Process(LINE, drift="-x", D=1), "x > 6"), special.ndtr(-6)),
    (lambda: mean(Process((-np.inf, 0, np.inf), drift="-x", D=1, regions=[{"where": "x < 0", "D": 4}]), "x > 0"), 2 / 3),
    (lambda: mean(Process([LINE, LINE], drift=["y", "20 - x - y"], D=[0, 1]), "(x - 20)^2"), 1),
    (lambda: Process(HALF, drift=-0.5, noise=1, absorbing=True).exit_time(2).value, 4),
    (lambda: Process([LINE, (0, 1)], D=1, absorbing=True).exit_time([3, 0.5]).value, 1 / 8),
    (lambda: Process(HALF, noise=1, absorbing=0).committor(0, 2).value, 1),
    (lambda: Process(HALF, drift=0.5, noise=1, absorbing=0).committor(0, 2).value, np.exp(-2)),
    (lambda: Process(HALF, drift=0.5, noise=1, absorbing=0).committor(np.inf, 2).value, 1 - np.exp(-2)),
    (lambda: Process(HALF, drift="0.1 + sin(x)", D=1, absorbing=0).committor(0, 2 * np.pi).value, np.exp(-0.2 * np.pi)),
    (lambda: Process((1, np.inf), drift="0.05*x", noise="0.3*x", absorbing=1).committor(1, 4).value, 4**(-1 / 9)),
    (lambda: Process(LINE, drift="cos(t)", D=1).evolve("exp(-(x - 50)^2/2)/sqrt(2*pi)", [2], means={"v": "(x - 50)^2"})
     .integrals["v"], 5 + np.sin(2)**2),
])
def test_answers_and_their_bars(ask, truth):
    assert is_right(ask(), truth)


def test_rates():
    assert Process(LINE, drift="14 - 2*x", D=1).rates(4).rates.real == approx([0, 2, 4, 6], rel=1e-3, abs=1e-9)


def test_an_infinite_end_is_no_wall():
    process = Process(HALF, drift=-0.5, noise=1, absorbing=True)
    assert process.mesh.bounds().tolist() == [[0, np.inf]]
    passage = process.passage_time(2, [3])
    assert passage.walls == ["xmin"]
    assert passage.density()[0] == approx(2 / np.sqrt(54 * np.pi) * np.exp(-1 / 24), rel=1e-3)


def test_an_earlier_result_is_a_start():
    settled = Process(LINE, drift="-x", D=1).stationary()
    assert Process(LINE, D=1).evolve(settled, [2], means={"v": "x^2"}).integrals["v"] == approx(5, rel=2e-3)


@pytest.mark.parametrize("ask, message", [
    (lambda: Process(LINE, D=1).stationary(), "cannot be normalised"),
    (lambda: mean(Process(LINE, potential="log(1 + x^2)", D=1), "x"), "m has no finite value"),
    (lambda: Process(HALF, D=1, absorbing=0).exit_time(1), "mean exit time is infinite"),
    (lambda: Process(HALF, D=1, drift=-1).rates(2), r"continuous from about 0\.2[3-7] on: rate 1"),
    (lambda: Process(HALF, D=1, drift=-1, tolerance=None).stationary(), "needs a tolerance"),
    (lambda: Process(HALF, D=1, periodic="x"), "cannot be periodic"),
    (lambda: Process(HALF, D=1, reactive={"xmax": 1}).rates(1), "xmax is at infinity"),
    (lambda: spdwg.Mesh({"generate": "voronoi", "cells": [3, 3], "upper": [1, np.inf]}), "must be finite"),
    (lambda: spdwg.Mesh({"generate": "intervals", "cells": [3], "breaks": [[2]]}), "breaks must rise"),
])
def test_what_has_no_answer_is_refused(ask, message):
    with pytest.raises(spdwg.InputError, match=message):
        ask()


def test_a_case_file_on_three_ranks(script, tmp_path):
    (tmp_path / "case.toml").write_text("""
        [mesh]
        generate = "intervals"
        cells = [8]
        upper = [inf]
        [scheme]
        tolerance = 1e-4
        [problem]
        type = "transient"
        [time]
        end = 2
        outputs = 2
        [[region]]
        D = 1
        [[point]]
        at = [1]
        initial = 1
        """)
    printed = script("""
        import math, spdwg
        found, stored = spdwg.solve("case.toml", o="u.h5"), spdwg.load("u.h5")
        assert abs(found.mass / math.erf(8**-0.5) - 1) < 1e-4 and abs(stored.mass - found.mass) < 1e-12
        assert list(stored.history.flux) == ["xmin"] and not stored.history.integrals
        print("right")
        """, ranks=3)
    assert printed.count("right") == 3
