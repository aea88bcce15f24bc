"""The results that releases stored open whole."""

from pathlib import Path

import numpy as np
from pytest import approx

import spdwg

STORED = Path(__file__).resolve().parents[1] / "releases/7ebf902/stored"


def test_a_series():
    series = spdwg.load(STORED / "series.h5")
    fade = np.exp(-(np.pi**2 + 1) * series.history.t)
    assert series.history.mass == approx(4 / np.pi**2 * fade, rel=1e-3)
    assert series.history.integrals["mean"] == approx(2 / np.pi**2 * fade, rel=1e-3)
    assert set(series.flux) == {"exit", "boundary_2", "xmin", "ymax"}
    assert abs(series.flux["exit"] - fade[-1]) < 3 * series.flux["exit"].error < 0.01
    assert series.at(0.05)(0.3, 0.4) == approx(fade[0] * np.sin(0.3 * np.pi) * np.sin(0.4 * np.pi), rel=2e-3)


def test_modes():
    modes = spdwg.load(STORED / "modes.h5")
    assert abs(modes.rates[1] - (0.2 * np.pi**2 + 4j * np.pi)) < 3 * abs(modes.rate_errors[1]) < 1e-3
    x = np.linspace(0, 1, 7)
    assert np.hypot(modes.mode(1)(x, 0.1), modes.mode(1, imaginary=True)(x, 0.1)) == approx(2, rel=1e-3)
