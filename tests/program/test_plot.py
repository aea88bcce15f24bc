"""spdwg-plot and spdwg_result on the results of transient problems and rates."""

import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from PIL import Image
from pytest import approx

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))
import spdwg_plot  # noqa: E402
from spdwg_result import Result  # noqa: E402

# A sine that decays as exp(-t), between two walls that absorb.
DECAY = """
[problem]
type = "{type}"
{more}
[mesh]
generate = "{shape}"
cells = {cells}
[scheme]
k = 4
[[region]]
diffusion = "2/pi^2"
{start}
[[boundary]]
where = "x < 1e-9 || x > 1 - 1e-9"
name = "ends"
[[boundary]]
type = "reflecting"
"""
SHAPES = {1: ("intervals", [8]), 2: ("quadrilaterals", [8, 2]), 3: ("hexahedra", [8, 1, 1])}


def solve(spdwg, dimension, problem="transient", ranks=1):
    more, start = ("count = 2", "") if problem == "rates" else ("[time]\nend = 1\noutputs = 4", 'initial = "sin(pi*x)"')
    shape, cells = SHAPES[dimension]
    (spdwg.folder / "decay.toml").write_text(DECAY.format(type=problem, more=more, start=start, shape=shape, cells=cells))
    spdwg.summary("decay.toml", ranks=ranks)
    return spdwg.folder / "decay.h5"


@pytest.fixture
def plot(spdwg, monkeypatch, capsys):
    """Runs the command in this process, and returns its message."""
    def run(*words, status=0):
        monkeypatch.chdir(spdwg.folder)
        monkeypatch.setattr(sys, "argv", ["spdwg-plot", *words])
        assert spdwg_plot.main() == status
        return "".join(capsys.readouterr())
    return run


def test_curves_and_histories_have_the_values(spdwg, plot):
    result = Result(solve(spdwg, 1, ranks=2))
    lines = spdwg_plot.plot_field(result).axes[0].lines
    assert [line.get_label() for line in lines] == [f"t = {t}" for t in (0, 0.25, 0.5, 0.75, 1)]
    for t, (x, u) in zip(result.times, (line.get_data() for line in lines)):
        assert u == approx(np.exp(-t) * np.sin(np.pi * x), abs=1e-3)
    figure = spdwg_plot.Figure()
    spdwg_plot.draw_history(figure, result.times[1:], result.history, result.bars)
    curves = {line.get_label(): line.get_ydata() for axes in figure.axes for line in axes.lines}
    left = 2 / np.pi * np.exp(-result.times[1:])
    assert curves == {"remaining": approx(left, 1e-4), "ends": approx(left, 1e-4),
                      "absorbed by ends": approx(2 / np.pi - left, 1e-4)}
    plot("decay.h5", "--history", "-o", "first.png")
    plot("summary.json", "-o", "second.png")
    assert (spdwg.folder / "first.png").read_bytes() == (spdwg.folder / "second.png").read_bytes()


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_film_has_a_frame_for_each_output(spdwg, plot, dimension):
    solve(spdwg, dimension)
    assert plot("decay.xdmf", "--animate") == "wrote decay.gif\n"
    assert Image.open(spdwg.folder / "decay.gif").n_frames == 5


def test_an_unfinished_run_shows_its_last_whole_output(spdwg, plot):
    path = solve(spdwg, 2)
    with h5py.File(path, "r+") as file:
        del file["fields"], file["summary"]
        file["series/finished"][0] = 3
    result = Result(path)
    assert result.times.tolist() == [0, 0.25, 0.5] and len(result.history["mass", ""]) == 2
    assert spdwg_plot.plot_field(result).axes[0].images[0].get_array().max() == approx(np.exp(-0.5), 1e-3)
    assert plot("decay.h5", "--time", "0.3") == "wrote decay.png\n"
    assert "no output near t = 0.9" in plot("decay.h5", "--time", "0.9", status=2)
    assert "only the last output of a finished run" in plot("decay.h5", "--field", "error_indicator", status=2)
    assert "0 modes" in plot("decay.h5", "--mode", "0", status=2)
    assert "a film is a .gif" in plot("decay.h5", "--animate", "-o", "film.png", status=2)


def test_each_mode_has_a_panel(spdwg, plot):
    result = Result(solve(spdwg, 2, "rates"))
    first, second = (axes for axes in spdwg_plot.plot_modes(result).axes if axes.images)
    row = np.asarray(first.images[0].get_array()[0])
    assert row / row.max() == approx(np.sin(np.pi * (np.arange(len(row)) + 0.5) / len(row)), abs=1e-3)
    assert first.get_title() == "rate 1" and float(second.get_title().split()[1]) == approx(2, 1e-3)
    assert plot("decay.h5", "--mode", "1") == "wrote decay.png\n"
    assert "no history" in plot("decay.h5", "--history", status=2)
    assert "no outputs in time" in plot("decay.h5", "--animate", status=2)
