"""Steps and thin features that no cell of the given mesh sees."""

import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import spdwg
from spdwg import Process

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "benchmarks"))
import sweeps  # noqa: E402


def ridge(width, height=8):
    """What a Gaussian barrier adds to the integral of exp(V)."""
    return width * sweeps.integral(lambda s: np.expm1(height * np.exp(-s * s)), -9, 9, [0])


def agrees(found, truth):
    return abs(found - truth) <= min(max(3 * found.error, 1e-6 * truth), 3e-3 * truth)


def test_a_seeded_sweep_is_right_with_a_tolerance_and_never_silently_wrong():
    rows = list(sweeps.rows(spdwg, 1, seed=7))
    assert [row for row in rows if row["off"] and not row["said"]] == []
    assert [row for row in rows if row["tolerance"] and (row["off"] or row["said"])] == []


@pytest.mark.parametrize("potential", ["8*exp(-((x - 0.7)/2e-4)^2)", lambda x: 8 * np.exp(-((x - 0.7) / 2e-4)**2)])
def test_a_ridge_costs_only_layers_of_cells(potential):
    result = Process([(0, 1), (0, 3)], D=1, potential=potential, absorbing=["xmin", "xmax"]).committor("xmax", [0.2, 1])
    assert agrees(result.value, 0.2 / (1 + ridge(2e-4)))
    assert result.summary["adaptation"]["rounds"][0]["cells"] <= 16 * 48


def test_a_spot_between_all_lines_is_found():
    spot = "exp(-((x - 0.3141)^2 + (y - 0.2718)^2)/1e-10)"
    assert agrees(Process([(0, 1)] * 2, D=1).stationary(means={"m": spot}).integrals["m"], np.pi * 1e-10)


def test_a_narrow_start_keeps_its_mass():
    result = Process((0, 1), D=1).evolve("exp(-((x - 0.4321)/1e-6)^2)", 0.1)
    assert agrees(result.mass, np.sqrt(np.pi) * 1e-6)


def test_a_step_that_no_switch_names_gets_a_face():
    time = Process((0, 1), D="1.5 + tanh(1e30*(x - 0.3))", absorbing="xmax").exit_time(0).value
    assert agrees(time, (0.3 - 0.045) / 0.5 + 0.245 / 2.5)


def test_overestimates_and_singular_walls_cost_no_cells():
    for potential in ("1e3*(sin(9*x)^2 + cos(9*x)^2) - 1e3", "-2*log(x)"):
        result = Process((0, 1), D=1, potential=potential, absorbing="xmax", tolerance=0.5).exit_time(0.9)
        assert result.summary["adaptation"]["rounds"][0]["cells"] == 32


def test_a_callable_is_sampled_only_where_it_counts():
    def left(x):
        assert x.min() >= 0 and x.max() <= 0.5 + 1e-6
        return 2 + 0 * x

    time = Process((0, 1), D=1, regions=[{"where": "x < 0.5", "D": left}], absorbing="xmax").exit_time(0).value
    assert agrees(time, 0.375 / 2 + 0.125)


@pytest.mark.parametrize("model, words", [
    ({"D": "x < 0.0313 ? 0.001 : 1"}, "D steps inside a cell, at"),
    ({"D": 1, "drift": "1e5*(abs(x - 0.3) < 1e-5)"}, "drift has a feature near"),
    ({"D": 1, "potential": lambda x: 8 * np.exp(-x / 1e-5)}, "potential has a feature near")])
def test_a_kept_mesh_draws_one_warning(model, words):
    with pytest.warns(spdwg.SpdwgWarning) as caught:
        Process((0, 1), absorbing="xmax", tolerance=None, **model).exit_time(0.5)
    assert sum(words in str(note.message) and "tolerance" in str(note.message) for note in caught) == 1


def test_a_small_square_in_a_kept_mesh_draws_a_warning():
    with pytest.warns(spdwg.SpdwgWarning, match="killing"):
        Process([(0, 1)] * 2, D=1, killing="1e9*(max(abs(x - 0.31), abs(y - 0.77)) < 1e-5)", absorbing=True,
                tolerance=None).exit_time([0.5, 0.5])


def test_steps_on_faces_and_plain_kinks_draw_none():
    for drift in ("sign(x - 0.5)", "abs(x - 0.3)", lambda x: np.sign(x - 0.5), lambda x: np.maximum(0, x - 0.313),
                  "sqrt(x)"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            Process((0, 1), D=1, drift=drift, absorbing=True, tolerance=None).exit_time(0.5)
        assert not caught


def test_what_moves_or_is_too_thin_draws_a_warning():
    with pytest.warns(spdwg.SpdwgWarning, match="cannot follow what moves"):
        Process((0, 1), D=1, drift="1e5*(abs(x - 0.2 - t) < 1e-6)", tolerance=0.1).evolve("1", 0.1)
    with pytest.warns(spdwg.SpdwgWarning, match="needs cells of under"):
        Process((0, 1), D=1, potential="40*exp(-((x - 0.7)/1e-13)^2)", absorbing=True).committor("xmax", 0.2)


def test_an_oblique_layer_is_right_until_it_draws_a_warning():
    def density(normal, width):
        well = f"abs({normal} - 0.617) < {width} ? {np.log(width)} : 0"
        return Process([(0, 1)] * 2, D=1, potential=well).stationary(at=[0.1, 0.1]).value

    assert agrees(density("x + 0.3*y", 1e-7), 1 / 3)
    assert agrees(density("x", 1e-10), 1 / 3)
    for width in (1e-9, 1e-11):
        with pytest.warns(spdwg.SpdwgWarning, match="potential has a feature"):
            density("x + 0.3*y", width)


def test_rounding_beside_a_wall_where_the_diffusion_vanishes_is_no_feature():
    alleles = Process((-1, 1), D=lambda x: 1 - x * x, drift="0.3 - 2*x")
    assert agrees(alleles.stationary(means={"x": "x"}).integrals["x"], 0.15)
    for across in ("(1 + x)*(1 - y^2)", lambda x, y: (1 + x) * (1 - y * y)):
        pitch = Process([(0, 1), (-1, 1)], D=[1, across], convention="fick", absorbing="xmax")
        assert agrees(pitch.exit_time([0, 0]).value, 0.5)
    assert agrees(Process((0, 30), drift="x*(1 - x)", diffusion="1.5*x^2").stationary(means={"x": "x"}).integrals["x"], 0.25)


def test_a_callables_thin_tent_across_a_square_is_sliced_out():
    height, place, width = 3, 0.78125, 3e-4
    ridge = Process([(0, 1)] * 2, D=lambda x: np.exp(-height * np.maximum(0, 1 - abs(x - place) / width)),
                    convention="fick", absorbing=["xmin", "xmax"])
    assert agrees(ridge.committor("xmax", [0.3, 0.4]).value, 0.3 / (1 + 2 * width * (np.expm1(height) / height - 1)))


def test_three_ranks_find_the_same(script):
    code = """
        import numpy as np, spdwg
        D = lambda x: np.where(abs(x - 0.4) < 2e-4, 1e-3, 1)
        found = spdwg.Process((0, 1), D=D, potential="8*exp(-((x - 0.7)/1e-6)^2)", absorbing=True).committor("xmax", 0.2)
        if spdwg.rank() == 0:
            print(found.summary["adaptation"]["rounds"][0]["cells"], float(found.value))
    """
    (cells, value), (same_cells, same_value) = (map(float, script(code, ranks).split()) for ranks in (1, 3))
    assert cells == same_cells
    assert [value, same_value] == pytest.approx([0.2 / (1 + 4e-4 * 999 + ridge(1e-6))] * 2, rel=1e-3)
