"""The examples and tutorials give what the manual says."""

import math

import pytest
from pytest import approx


def with_mesh(spdwg, name, *options):
    spdwg.command("gmsh", "-3", spdwg.root / "examples" / f"{name}.geo", *options, "-o", "mesh.msh")
    return spdwg.root / "examples" / f"{name}.toml", "-mesh", "mesh.msh"


def test_the_papers_coarse_rows_match_the_reference(spdwg):
    done = spdwg.command(spdwg.root / "scripts" / "paper-tables", "--spdwg", spdwg.path, "--finest", 8, "--check")
    assert "Table 11 of 11" in done.stdout and "All checks hold" in done.stdout


def test_the_interior_maximum_is_below_the_boundarys(spdwg):
    done = spdwg.command(spdwg.root / "scripts" / "maximum-principle", "--spdwg", spdwg.path, "--check")
    assert "All checks hold" in done.stdout


def test_the_elements_are_compared(spdwg):
    done = spdwg.command(spdwg.root / "scripts" / "compare-elements", "--spdwg", spdwg.path, "--quick")
    unknowns = {line.split()[2]: int(line.split()[4]) for line in done.stdout.splitlines() if line.startswith("triangles")}
    assert unknowns == {"general": 9 * 32 + 7 * 56, "simplified": 9 * 32 + 5 * 56}


def test_inclusion(spdwg):
    case, *mesh = with_mesh(spdwg, "inclusion", "-clscale", 2)
    curved = spdwg.summary(case, *mesh, "-solver", "iterative", ranks=2)
    assert curved["solution"]["probes"][0] == approx(0.274, rel=0.05)
    assert not any("chords" in text or "high-order" in text for text in curved["warnings"])

    (spdwg.folder / "straight.toml").write_text(case.read_text().replace("cut = true", "cut = false"))
    summary = spdwg.summary("straight.toml", *mesh, "-solver", "iterative", ranks=2)
    assert summary["solution"]["flux"] == approx({"walls": 1})
    assert summary["solution"]["probes"][0] == approx(0.274, rel=0.05)
    assert summary["scheme"]["form"] == "primal-dual" and not any("oblique" in text for text in summary["warnings"])
    assert summary["solver"]["iterations"] <= 50


def test_double_well(spdwg):
    summary = spdwg.summary(spdwg.root / "examples" / "double-well.toml", "-levels", 2, ranks=2)
    assert math.log2(summary["levels"][0]["errors"]["u"] / summary["errors"]["u"]) == approx(3, abs=0.15)
    assert summary["solution"]["mass"] == approx(1, abs=1e-9) and summary["warnings"] == []
    assert summary["solution"]["integrals"]["right_well"] == approx(0.5, abs=1e-6)


def test_the_arrhenius_plot_follows_the_exact_integral(spdwg):
    done = spdwg.command(spdwg.root / "scripts" / "arrhenius", "--spdwg", spdwg.path)
    ratios = [float(line.split()[-1]) for line in done.stdout.splitlines()[1:]]
    assert ratios == approx([1] * 10, abs=0.01) and (spdwg.folder / "arrhenius.png").exists()


def test_layers(spdwg):
    solution = spdwg.summary(spdwg.root / "examples" / "layers.toml", ranks=2)["solution"]
    assert solution["probes"] == approx([4.02, 15.92])
    assert solution["flux"] == approx({"inlet": -1, "outlet": 1, "sides": 0})


def test_narrow_escape(spdwg):
    summary = spdwg.summary(spdwg.root / "examples" / "narrow-escape.toml", ranks=2)
    radius = 0.15
    leading = summary["mesh"]["measure"] / (4 * radius)
    assert leading < summary["solution"]["probes"][0] < leading * (1 + radius / math.pi * math.log(1 / radius))


def test_muellers_committor(spdwg):
    summary = spdwg.summary(spdwg.root / "examples" / "mueller.toml", "-tolerance", 1e-2)
    # By finite volumes with Boltzmann weights, on 260 x 230 squares.
    assert summary["solution"]["probes"] == approx([0.2621, 0.8042], rel=1e-2) and summary["warnings"] == []


@pytest.mark.parametrize("right, agrees", [(1, True), (1.15, False)])
def test_a_jumping_tensor_agrees_with_simulated_particles(spdwg, right, agrees):
    done = spdwg.command(spdwg.root / "scripts" / "monte-carlo", "--spdwg", spdwg.path, "--particles", 10000,
                         "--step", 4e-4, "--distort", right, status=0 if agrees else 1)
    assert ("All agree" in done.stdout) == agrees


def test_a_spreading_density(spdwg):
    summary = spdwg.summary(spdwg.root / "examples" / "spreading.toml", "-estimate", "false", ranks=2)
    assert summary["history"]["integrals"]["mean_x"] == approx([math.exp(-t) for t in summary["history"]["t"]], rel=1e-6)
    assert summary["errors"]["u"] < 4.5e-5


def test_response_times(spdwg):
    history = spdwg.summary(spdwg.root / "examples" / "decision.toml")["history"]
    assert history["flux"]["correct"][3:] == approx([math.exp(2) * flux for flux in history["flux"]["error"][3:]], rel=1e-4)
    assert math.log(history["mass"][-51] / history["mass"][-1]) == approx(math.pi**2 / 8 + 0.5, rel=1e-4)


def test_a_noisy_oscillator(spdwg):
    summary = spdwg.summary(spdwg.root / "examples" / "oscillator.toml")
    w = math.sqrt(15 / 16)
    swing = [2 * math.exp(-t / 4) * (math.cos(w * t) + math.sin(w * t) / (4 * w)) for t in summary["history"]["t"]]
    assert summary["history"]["integrals"]["position"] == approx(swing, abs=1e-5) and summary["warnings"] == []
