"""What was written against a release keeps working. Each folder of tests/releases holds one release's examples
as they were, a result that it stored, and runs.json: its commands, with the summaries that it wrote."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))
from spdwg_result import Result  # noqa: E402

RELEASES = sorted((Path(__file__).resolve().parents[1] / "releases").iterdir())
RUNS = [pytest.param(release, run, id=f"{release.name}-{run['options'][0]}")
        for release in RELEASES for run in json.loads((release / "runs.json").read_text())]


def kinds(value, path=""):
    """Each key's path, with the kind of its value."""
    found = {path: float if type(value) is int else type(value)}
    if isinstance(value, (dict, list)) and path != "/warnings":
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            found |= kinds(item, f"{path}/{key}")
    return found


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_api_example_builds_unchanged(spdwg, release):
    spdwg.command("cmake", "--install", Path(spdwg.path).parent, "--prefix", "prefix")
    spdwg.command("cmake", "-S", release / "examples/api", "-B", "api", f"-DCMAKE_PREFIX_PATH={spdwg.folder}/prefix")
    spdwg.command("cmake", "--build", "api")
    assert spdwg.command("mpirun", "-n", 2, "api/jump").stdout == (release / "jump.txt").read_text()


@pytest.mark.parametrize("release, run", RUNS)
def test_a_case_gives_every_key_and_the_same_numbers(spdwg, release, run):
    shutil.copytree(release / "examples", spdwg.folder, dirs_exist_ok=True)
    if "gmsh" in run:
        spdwg.command("gmsh", *run["gmsh"])
    then, now = run["summary"], spdwg.summary(*run["options"], "-o", "none")
    assert kinds(then).items() <= kinds(now).items()
    if now["scheme"]["form"] != "primal-dual":
        now = spdwg.summary(*run["options"], "-o", "none", "-form", "primal-dual")
    if now["mesh"]["cells"] == then["mesh"]["cells"] or "gmsh" not in run:  # Gmsh's versions differ
        # The first release did not integrate singular sources adaptively. That correction is within the bars.
        corrected = release.name == "b1fe879" and run["options"][0] in ("paper/corner-tensor.toml", "paper/cube-root.toml")
        slack = max(now["uncertainty"]["mass"], *now["uncertainty"]["flux"].values()) if corrected else 1e-7
        for key in ("mass", "probes", "integrals", "flux"):
            assert now["solution"][key] == approx(then["solution"][key], rel=1e-6, abs=slack), key


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_stored_result_loads_whole(spdwg, release):
    stored = release / "layers.h5"
    result = Result(stored)
    x = result.origin[:, 0]
    diffusion = np.select([x < 1, x < 2], [1, 0.25], 2)
    assert result.evaluate(np.arange(len(result)), result.origin + 0.01) == approx(2 * (2.99 - x) / diffusion)
    summary = spdwg.summary(release / "examples/layers.toml", "-mesh", stored, "-guess", stored, "-solver", "iterative",
                            ranks=3)
    assert summary["solver"]["iterations"] <= 1 and summary["solution"]["mass"] == approx(17.5)
