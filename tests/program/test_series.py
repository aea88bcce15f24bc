"""Stored time series and modes, and going on from them."""
import contextlib
import json
import os
import signal
import subprocess
import time
import xml.etree.ElementTree as tree

import h5py
import numpy as np
import pytest
from truths import REFLECTING, brownian, column, interval, passage

PLANE = """
[constants]
T = 0.2
[problem]
type = "transient"
[time]
end = "T"
outputs = 4
[mesh]
generate = "triangles"
cells = [4, 4]
[scheme]
k = 4
[[region]]
diffusion = 1
killing = "x"
initial = "sin(pi*x)*sin(pi*y)"
[output]
probes = [[0.3, 0.4]]
"""


def described(path):
    """The times of an XDMF file, once all that it names has been found in the HDF5 file."""
    root = tree.parse(path).getroot()
    with h5py.File(path.with_suffix(".h5")) as file:
        for item in root.iter("DataItem"):
            assert file[item.text.split(":")[1]].shape == tuple(map(int, item.get("Dimensions").split()))
    return [float(node.get("Value")) for node in root.iter("Time")]


@pytest.mark.parametrize("ranks, options", [(1, []), (3, ["-vertex_values"])])
def test_a_series_has_one_mesh_and_every_output(spdwg, ranks, options):
    (spdwg.folder / "plane.toml").write_text(PLANE)
    summary = spdwg.summary("plane.toml", *options, ranks=ranks)
    assert described(spdwg.folder / "plane.xdmf") == [0] + summary["history"]["t"]
    with h5py.File(spdwg.folder / "plane.h5") as file:
        assert file.attrs["format_version"] == 2 and file["series/finished"][0] == 5
        masses = [file[f"series/{i}/u_mean"][:].mean() for i in range(5)]
        assert masses == pytest.approx([4 / np.pi**2] + summary["history"]["mass"], rel=1e-9)
        assert np.array_equal(file["series/4/u"], file["fields/u"])
        assert list(file["history/bars"][1:, 0]) == summary["history"]["uncertainty"]["mass"]
        assert json.loads(file["summary"][()])["history"] == summary["history"]
    assert spdwg.files() == ["jump.toml", "plane.h5", "plane.toml", "plane.xdmf", "summary.json"]


@pytest.mark.parametrize("first, second, options", [(1, 3, []), (2, 1, ["-k", 5])])
def test_a_run_goes_on_from_a_stored_one(spdwg, first, second, options):
    (spdwg.folder / "plane.toml").write_text(PLANE)
    whole = spdwg.summary("plane.toml", "-o", "none", "-k", 6, "-ts_rtol", 1e-8, "-estimate", "false")["history"]
    half = spdwg.summary("plane.toml", "-set", "T=0.1", ranks=first)["history"]
    rest = spdwg.summary("plane.toml", "-restart", "plane.h5", *options, ranks=second)["history"]
    assert rest["t"] == pytest.approx(half["t"] + whole["t"][2:]) and rest["mass"][:4] == half["mass"]
    for key in [("mass", None), ("killed", None), ("absorbed", "xmin"), ("probes", 0)]:
        error = abs(column(rest, *key) - np.interp(rest["t"], whole["t"], column(whole, *key)))[-2:]
        assert np.all(error <= 1.5 * column(rest["uncertainty"], *key)[-2:]) and error.max() < 1e-3, key
    total = np.sum(list(rest["absorbed"].values()), axis=0) + rest["killed"] + rest["mass"]
    assert np.ptp(total) < 1e-12
    assert described(spdwg.folder / "plane.xdmf") == [0] + rest["t"]
    assert spdwg.summary("plane.toml", "-restart", "plane.h5", *options)["history"]["mass"] == rest["mass"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_killed_run_leaves_its_outputs(spdwg, ranks):
    (spdwg.folder / "long.toml").write_text(brownian(1, 0.5, time="step = 1e-6", outputs="[1e-4, 0.9]"))
    start = [] if ranks == 1 else ["mpirun", "-n", str(ranks)]
    with subprocess.Popen(start + ["sh", "-c", f"echo $$ >> pids; exec {spdwg.path} long.toml"], cwd=spdwg.folder,
                          stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None and not (spdwg.folder / "long.xdmf").exists():
            time.sleep(0.01)
        for pid in (spdwg.folder / "pids").read_text().split():
            with contextlib.suppress(ProcessLookupError):
                os.kill(int(pid), signal.SIGKILL)
    assert len(described(spdwg.folder / "long.xdmf")) == 2
    with h5py.File(spdwg.folder / "long.h5") as file:
        assert file["series/finished"][0] == 2 and "fields" not in file
        assert file["series/1/u_mean"][:].mean() == pytest.approx(1, abs=1e-4)
    (spdwg.folder / "long.toml").write_text(brownian(1, 0.5, outputs=20))
    history = spdwg.summary("long.toml", "-restart", "long.h5", ranks=4 - ranks)["history"]
    assert history["t"] == pytest.approx([1e-4] + list(np.arange(1, 21) / 20))
    assert history["absorbed"]["xmax"] == pytest.approx(passage(history["t"], 1, 0.5)["absorbed", "xmax"], abs=1e-5)


def test_a_refined_run_goes_on_on_its_own_mesh(spdwg):
    (spdwg.folder / "case.toml").write_text(brownian(1, 0.3, cells=4, k=2, end=0.5))
    first = spdwg.summary("case.toml", "-tolerance", 1e-3)
    (spdwg.folder / "case.toml").write_text(brownian(1, 0.3, cells=4, k=2, end=1))
    second = spdwg.summary("case.toml", "-tolerance", 2e-3, "-restart", "case.h5", ranks=2)
    assert second["mesh"]["cells"] == first["mesh"]["cells"] > 4 and second["scheme"]["k"] == first["scheme"]["k"]
    assert second["history"]["mass"] == pytest.approx(passage(second["history"]["t"], 1, 0.3)["mass", None], rel=1e-3)
    assert "start it afresh" in spdwg.error("case.toml", "-tolerance", 1e-9, "-restart", "case.h5", status=3)


@pytest.mark.parametrize("option", ["-guess", "-restart"])
def test_a_steady_result_is_a_start(spdwg, option):
    well = interval(-6, 6, 24) + REFLECTING + '[output]\nintegrals = { mean = "x" }\n[[region]]\ndiffusion = 1\n'
    (spdwg.folder / "rest.toml").write_text('[problem]\ntype = "stationary"\n' + well + 'drift = ["1 - x"]')
    (spdwg.folder / "move.toml").write_text('[problem]\ntype = "transient"\n[time]\nend = 1\n' + well + 'drift = ["-x"]')
    spdwg.run("rest.toml")
    history = spdwg.summary("move.toml", option, "rest.h5", ranks=2)["history"]
    assert history["integrals"]["mean"] == pytest.approx(np.exp(-np.array(history["t"])), rel=1e-5)


def test_what_does_not_fit_is_refused_and_nothing_is_lost(spdwg):
    (spdwg.folder / "plane.toml").write_text(PLANE)
    (spdwg.folder / "other.toml").write_text(PLANE.replace("0.3, 0.4", "0.3, 0.5"))
    spdwg.run("plane.toml")
    before = (spdwg.folder / "plane.h5").read_bytes()
    for case, options, message in [("plane.toml", ["-set", "T=0.1"], "beyond the end time"),
                                   ("plane.toml", ["-cells", "4,5"], "it is on another mesh"),
                                   ("other.toml", ["-o", "plane.h5"], "its history has other numbers")]:
        assert message in spdwg.error(case, "-restart", "plane.h5", *options, ranks=2)
    spdwg.error("plane.toml", "-ts_max_steps", 1, status=3)
    assert (spdwg.folder / "plane.h5").read_bytes() == before
    assert not [name for name in spdwg.files() if name.startswith(".")]


def test_modes_are_stored_and_rates_meet_a_tolerance(spdwg):
    (spdwg.folder / "ring.toml").write_text("""
[problem]
type = "rates"
count = 3
[mesh]
generate = "intervals"
cells = [4]
periodic = ["x"]
[[region]]
drift = [2]
diffusion = 0.1
""")
    summary = spdwg.summary("ring.toml", "-tolerance", 1e-6, ranks=2)
    truth = np.array([[0, 0], [0.2 * np.pi**2, 4 * np.pi], [0.2 * np.pi**2, -4 * np.pi]])
    assert np.all(abs(summary["solution"]["rates"] - truth) <= np.array(summary["uncertainty"]["rates"]))
    assert np.array(summary["solution"]["rates"]) == pytest.approx(truth, rel=1e-6)
    assert described(spdwg.folder / "ring.xdmf") == []
    with h5py.File(spdwg.folder / "ring.h5") as file:
        assert file["modes/rates"][:].tolist() == summary["solution"]["rates"]
        assert np.ptp(np.hypot(file["modes/1/u_mean"], file["modes/1/u_mean_imag"])) < 0.1
