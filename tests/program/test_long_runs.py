"""Runs that are long in the problem's time, or in ours."""

import re
import signal
import subprocess
import xml.etree.ElementTree as tree

import h5py
import numpy as np
import pytest
from pytest import approx
from truths import REFLECTING, interval, transient

FADING = interval(0, 1, 16, k=4) + '[[region]]\ndiffusion = "D"\ninitial = "sin(pi*x)"\n[constants]\nD = 1\n'


@pytest.mark.parametrize("options", [(), ("-ts_type", "arkimex")])
@pytest.mark.parametrize("end, ranks", [(1e30, 1), (1e100, 2)])
def test_steps_grow_without_a_bound(spdwg, end, ranks, options):
    (spdwg.folder / "case.toml").write_text(transient(end) + FADING)
    summary = spdwg.summary("case.toml", *options, ranks=ranks)
    assert summary["solution"]["mass"] == approx(0, abs=1e-12) and summary["time"]["steps"] < 1000
    assert summary["solution"]["absorbed"] == approx({"xmin": 1 / np.pi, "xmax": 1 / np.pi})
    assert summary["warnings"] == []


def test_a_closed_domain_comes_to_rest(spdwg):
    (spdwg.folder / "case.toml").write_text(transient(1e30) + REFLECTING + FADING)
    solution = spdwg.summary("case.toml")["solution"]
    assert [solution[key] for key in ("mass", "min", "max")] == approx([2 / np.pi] * 3)


def test_steps_come_to_rest_in_a_well_with_a_word_on_rounding(spdwg):
    (spdwg.folder / "case.toml").write_text(transient(1e30) + REFLECTING + interval(-6, 6, 48) + '[output]\nprobes = [0]\n'
                                            '[[region]]\ndiffusion = 1\ndrift = ["-x"]\ninitial = "exp(-(x - 1)^2)"')
    summary = spdwg.summary("case.toml", ranks=2)
    assert summary["solution"]["probes"] == approx([1], rel=1e-3) and summary["warnings"] == []
    summary = spdwg.summary("case.toml", "-ts_type", "arkimex", ranks=2)
    assert summary["solution"]["probes"] == approx([1], rel=1e-3)
    assert len(summary["warnings"]) == 1 and "taken to be at rest" in summary["warnings"][0]


def test_a_rosenbrock_method_has_its_order_under_a_changing_operator_or_is_refused(spdwg):
    (spdwg.folder / "case.toml").write_text(transient(1, 1) + interval(0, '"pi"', 8, k=6)
                                            + '[[region]]\ndiffusion = "2 + cos(5*t)"\ninitial = "sin(x)"')
    options = ("case.toml", "-estimate", "false", "-ts_type", "rosw", "-ts_adapt_type", "none")
    coarse, fine = (spdwg.summary(*options, "-ts_dt", step)["solution"]["mass"] - 2 * np.exp(-1 - np.sin(5) / 10)
                    for step in (0.02, 0.01))
    assert np.log2(coarse / fine) == approx(3, abs=0.1)
    assert "loses its order" in spdwg.error(*options, "-ts_rosw_type", "rodas3", ranks=2)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_unit_of_time_does_not_matter(spdwg, unit):
    (spdwg.folder / "case.toml").write_text(transient(unit) + FADING)
    summary = spdwg.summary("case.toml", "-set", f"D={1 / unit}")
    assert abs(summary["solution"]["mass"] - 2 / np.pi * np.exp(-np.pi**2 / 2)) < summary["uncertainty"]["mass"] < 1e-6


@pytest.mark.parametrize("text, said", [
    (transient(1) + "step = 1e-9\n" + FADING, r"1e\+09 more steps will take about \d+ (hours|days)"),
    (transient(1e9) + FADING.replace("initial", 'source = "sin(t)"\ninitial'), "if the steps stay as they are"),
    ('[problem]\ntype = "rates"\ncount = 1000\n[mesh]\ngenerate = "triangles"\ncells = [128, 128]\n'
     '[[region]]\ndiffusion = 1',
     r"1000 rates of 98304 unknowns take .* (minutes|hours)")], ids=["even", "adaptive", "rates"])
def test_long_work_is_announced_even_in_a_quiet_run(spdwg, monkeypatch, text, said):
    monkeypatch.setenv("SPDWG_RANK_MEMORY", "100")  # it is stopped before it takes any
    (spdwg.folder / "case.toml").write_text(text)
    with subprocess.Popen(["timeout", "300", spdwg.path, "case.toml", "-quiet"], cwd=spdwg.folder, text=True,
                          stderr=subprocess.PIPE) as run:
        line = run.stderr.readline()
        run.terminate()
    assert line.startswith("spdwg: note: case.toml") and re.search(said, line)


def test_a_killed_run_lists_all_its_finished_outputs(spdwg):
    # A burst of outputs, and then one that is far off.
    outputs = [i * 1e-8 for i in range(1, 22)] + [1]
    (spdwg.folder / "case.toml").write_text(transient(1, outputs) + "step = 1e-8\n" + FADING)
    with subprocess.Popen([spdwg.path, "case.toml", "-estimate", "false"], cwd=spdwg.folder, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        next(line for line in run.stdout if ": step " in line and float(line.split("t = ")[1].split()[0]) > 1e-6)
        run.send_signal(signal.SIGKILL)
    with h5py.File(spdwg.folder / "case.h5") as file:
        assert file["series/finished"][0] == 22
    listed = [float(node.get("Value")) for node in tree.parse(spdwg.folder / "case.xdmf").iter("Time")]
    assert listed == [0] + outputs[:-1]
