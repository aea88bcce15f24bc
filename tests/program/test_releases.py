"""What was written against a release keeps working. tests/releases/README.md says what is held."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))
from spdwg_result import Result  # noqa: E402

RELEASES = Path(__file__).resolve().parents[1] / "releases"
STORED = RELEASES / "7ebf902/stored"
RUNS = {}  # for each command on each release's examples, what the releases that ran it wrote
for listing in sorted(RELEASES.glob("*/runs.json")):
    for run in json.loads(listing.read_text()):
        key = (run.get("from", listing.parent.name), tuple(run.get("gmsh", ())), tuple(run["options"]))
        RUNS.setdefault(key, {})[listing.parent.name] = run["summary"]


def holding(name):
    return pytest.mark.parametrize("release", sorted(path for path in RELEASES.iterdir() if (path / name).exists()),
                                   ids=lambda release: release.name)


def kinds(value, path=""):
    """Each key's path, with the kind of its value."""
    found = {path: float if type(value) is int else type(value)}
    if path == "/adaptation/rounds":  # how many there are is no promise
        value = value[:1]
    if isinstance(value, (dict, list)) and path != "/warnings":
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            found |= kinds(item, f"{path}/{key}")
    return found


def numbers(value):
    """All that are in a part of a summary, by their paths."""
    if not isinstance(value, (dict, list)):
        return {(): value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {(key, *path): number for key, item in items for path, number in numbers(item).items()}


@holding("examples/api")
def test_the_api_example_builds_unchanged(spdwg, release):
    spdwg.command("cmake", "--install", Path(spdwg.path).parent, "--prefix", "prefix")
    spdwg.command("cmake", "-S", release / "examples/api", "-B", "api", f"-DCMAKE_PREFIX_PATH={spdwg.folder}/prefix")
    spdwg.command("cmake", "--build", "api")
    assert spdwg.command("mpirun", "-n", 2, "api/jump").stdout == (release / "jump.txt").read_text()


@pytest.mark.parametrize("source, gmsh, options", RUNS, ids=[f"{source}-{options[0]}" for source, _, options in RUNS])
def test_a_case_gives_every_key_and_the_same_numbers(spdwg, source, gmsh, options):
    shutil.copytree(RELEASES / source / "examples", spdwg.folder, dirs_exist_ok=True)
    if gmsh:
        spdwg.command("gmsh", *gmsh)
    default = spdwg.summary(*options, "-o", "none")
    by_form = {default["scheme"]["form"]: default}
    for release, then in RUNS[source, gmsh, options].items():
        assert kinds(then).items() <= kinds(default).items(), release
        form = then["scheme"].get("form", "primal-dual")
        if form not in by_form:
            by_form[form] = spdwg.summary(*options, "-o", "none", "-form", form)
        now = by_form[form]
        if gmsh and now["mesh"]["cells"] != then["mesh"]["cells"]:  # Gmsh's versions differ
            continue
        if "history" in then:  # another choice of steps may move a number within its bar
            assert now["history"]["t"] == approx(then["history"]["t"])
            found, stored = numbers(now["history"]), numbers(then["history"])
            for path, bar in numbers(then["history"]["uncertainty"]).items():
                assert found[path] == approx(stored[path], rel=1e-6, abs=1e-7 + bar), (release, path)
            continue
        # The first release did not integrate singular sources adaptively. That correction is within the bars.
        corrected = release == "b1fe879" and options[0] in ("paper/corner-tensor.toml", "paper/cube-root.toml")
        slack = max(now["uncertainty"]["mass"], *now["uncertainty"]["flux"].values()) if corrected else 1e-7
        for key in ("mass", "probes", "integrals", "flux"):
            assert now["solution"][key] == approx(then["solution"][key], rel=1e-6, abs=slack), (release, key)


@holding("layers.h5")
def test_a_stored_result_loads_whole(spdwg, release):
    stored = release / "layers.h5"
    result = Result(stored)
    x = result.origin[:, 0]
    diffusion = np.select([x < 1, x < 2], [1, 0.25], 2)
    assert result.evaluate(np.arange(len(result)), result.origin + 0.01) == approx(2 * (2.99 - x) / diffusion)
    summary = spdwg.summary(release / "examples/layers.toml", "-mesh", stored, "-guess", stored, "-solver", "iterative",
                            ranks=3)
    assert summary["solver"]["iterations"] <= 1 and summary["solution"]["mass"] == approx(17.5)


def test_a_stored_series_loads_whole_and_goes_on(spdwg):
    series = Result(STORED / "series.h5")
    cells, shape = np.arange(len(series)), np.sin(np.pi * series.origin).prod(axis=1)
    assert series.times == approx([0, 0.05, 0.1])
    for i, fade in enumerate(np.exp(-(np.pi**2 + 1) * series.times)):
        assert series.output(i).evaluate(cells, series.origin) == approx(fade * shape, abs=2e-3)
    assert series.history.keys() == series.bars.keys() and len(series.history) == 12

    history = spdwg.summary(STORED / "series.toml", "-set", "T=0.4", "-restart", STORED / "series.h5", ranks=3)["history"]
    assert history["t"] == approx([0.05, 0.1, 0.2, 0.4])
    assert history["mass"] == approx(4 / np.pi**2 * np.exp(-(np.pi**2 + 1) * np.array(history["t"])), rel=1e-3)
    for path, number in numbers(series.summary["history"]).items():
        assert path[0] == "uncertainty" or numbers(history)[path] == number, path


def test_stored_modes_load_whole():
    modes = Result(STORED / "modes.h5")
    assert modes.rates == approx([0, 0.2 * np.pi**2 + 4j * np.pi, 0.2 * np.pi**2 - 4j * np.pi], rel=1e-5)
    cells = np.arange(len(modes))
    assert modes.mode(0).evaluate(cells, modes.origin) == approx(4)
    real, imaginary = (modes.mode(1, part).evaluate(cells, modes.origin) for part in (False, True))
    plain = (real + 1j * imaginary) * np.exp(-2j * np.pi * modes.origin[:, 0])
    assert plain == approx(2 * plain[0] / abs(plain[0]), rel=1e-3)
