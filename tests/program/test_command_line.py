"""Options, messages and exit statuses."""

import json
import re

import pytest
from pytest import approx


def test_summary_has_the_documented_keys(spdwg):
    summary = spdwg.summary("jump.toml", ranks=2)
    assert (summary["format"], summary["ranks"]) == (1, 2)
    assert summary["mesh"] == approx(dict(dimension=3, cells=24, faces=98, measure=1, boundary_measure=6,
                                          h=(1 / 16 + 1 / 9 + 1 / 4) ** 0.5))
    assert summary["unknowns"] == dict(primal=96, dual=240 + 882, condensed=96 + 882)
    assert summary["solver"]["converged"] and summary["solver"]["preset"] == "direct"
    assert list(summary["errors"]) == ["eps_0", "eps_b", "eps_n", "e_h", "u"]
    assert summary["solution"]["mass"] == approx(2.25 / 2 + 2.75 / 8)
    assert (summary["solution"]["min"], summary["solution"]["max"]) == approx((0.375, 3.5))
    assert summary["solution"]["flux"]["xmin"] == approx(0.5)
    assert list(summary["seconds"]) == ["mesh", "partition", "assembly", "setup", "solve", "estimate", "output", "total"]
    assert summary["uncertainty"].keys() == {"mass", "probes", "integrals", "flux"}
    assert summary["uncertainty"]["flux"].keys() == summary["solution"]["flux"].keys()
    assert summary["peak_bytes"]["sum"] > summary["peak_bytes"]["largest_rank"] > 1e6
    assert spdwg.files() == ["jump.h5", "jump.toml", "jump.xdmf", "summary.json"]


def test_options_override_the_case(spdwg):
    (spdwg.folder / "more.txt").write_text("-solver lu\n-stabilizer paper\n")
    summary = spdwg.summary("-k", 3, "jump.toml", "-generate", "triangles", "-cells", "2,1", "-refine", 1, "-o", "none",
                            "-set", "right=max(1,2)", "-gamma", "0,2,0.5", "-options_file", "more.txt")
    assert summary["mesh"]["cells"] == 16 and summary["solver"]["preset"] == "lu"
    assert [summary["scheme"][key] for key in ("k", "s", "stabilizer", "gamma")] == [3, 2, "paper", [0, 2, 0.5]]
    assert summary["solution"]["mass"] == approx(2.25 / 2 + 2.75 / 4)
    assert "jump.h5" not in spdwg.files()


def test_levels_print_rates_and_list_each_mesh(spdwg):
    case = spdwg.root / "benchmarks" / "smooth-2d.toml"
    summary = spdwg.summary(case, "-cells", 8, "-levels", 3)
    assert [level["mesh"]["cells"] for level in summary["levels"]] == [128, 512, 2048]
    assert summary["errors"] == summary["levels"][-1]["errors"]
    assert float(spdwg.run(case, "-cells", 8, "-levels", 2).stdout.split()[-2]) == approx(2, abs=0.15)
    spdwg.command(spdwg.root / "python" / "spdwg-plot", "summary.json")
    assert (spdwg.folder / "summary.png").stat().st_size > 5000


def test_petsc_options_work_and_unused_ones_are_named(spdwg):
    done = spdwg.run("jump.toml", "-solver", "iterative", "-ksp_view", "-log_view", "-ksp_rtoll", 1, ranks=2)
    for text in ("type: fgmres", "type: fieldsplit", "type: nest", "auxiliary-space cycle", "Event Stage 3: spdwg assembly"):
        assert text in done.stdout
    assert done.stderr == "spdwg: warning: the option -ksp_rtoll was not used; is it misspelt?\n"
    assert spdwg.run("jump.toml", "-quiet", "-options_left", 0).stderr == ""


def test_the_conservative_form_is_a_nest_under_fieldsplit_too(spdwg):
    done = spdwg.run("jump.toml", "-form", "conservative", "-solver", "iterative", "-ksp_view", "-ksp_type", "gcr", ranks=2)
    for text in ("type: gcr", "type: fieldsplit", "type: nest", "fieldsplit_dual_", "fieldsplit_primal_", "over the cells"):
        assert text in done.stdout
    assert done.stderr == ""


def test_the_coupled_preset_shows_its_cycle_and_uses_its_options(spdwg):
    done = spdwg.run("jump.toml", "-solver", "coupled", "-ksp_view", "-smoother_sweeps", 5, "-aux_pc_type", "gamg", ranks=2)
    for text in ("type: fgmres", "type: nest", "auxiliary-space cycle", "5 sweep(s) over", "type: gamg"):
        assert text in done.stdout
    assert done.stderr == ""


def test_the_screen_shows_walls_and_bars_or_says_that_there_are_none(spdwg):
    case = spdwg.root / "tests/data/traps/uphill.toml"
    text = spdwg.run(case).stdout
    assert "xmax absorbs; size 0.02" in text and "reflects; size 2.02" in text and "1.458e4 +- 6e1" in text
    assert "so they absorb: xmin (size 1)" in spdwg.run(spdwg.root / "tests/data/traps/exclusive-or.toml", "-check").stdout
    assert "none were computed" in spdwg.run(case, "-estimate", "false").stdout
    assert "uncertainty" not in spdwg.summary(case, "-estimate", "false")
    row = next(line for line in spdwg.run(case, "-levels", 2).stdout.splitlines() if line.startswith("the probe at"))
    assert row.count("+-") == 2


def test_a_tolerance_that_cannot_be_met_gives_status_3_and_the_best_result(spdwg):
    case = spdwg.root / "examples/kramers.toml"
    options = ("-tolerance", 1e-12, "-max_unknowns", 1000, "-summary", "s.json")
    assert "cannot be met" in spdwg.error(case, *options, ranks=3, status=3)
    summary = json.loads((spdwg.folder / "s.json").read_text())
    assert not summary["adaptation"]["met"] and "kramers.h5" in spdwg.files()
    assert summary["solution"]["probes"][0] == approx(25527.1, abs=0.1 + summary["uncertainty"]["probes"][0])


def test_help_and_version(spdwg):
    assert "-quadrature_order" in spdwg.run("-help").stdout
    assert "-ksp_rtol" in spdwg.run("jump.toml", "-help").stdout
    assert spdwg.run("--version", ranks=2).stdout.count("spdwg") == 1


def test_check_describes_without_solving(spdwg):
    text = spdwg.run("-check", "jump.toml", "-mesh", spdwg.root / "tests/data/meshes/mixed-41.msh", ranks=3).stdout
    for part in ("2 prisms", "left (1): 3", "floor (1): 10", "measure    1;", "elongation", "196 primal", "MB"):
        assert part in text
    assert spdwg.files() == ["jump.toml"]
    assert "not positive definite" in spdwg.error("jump.toml", "-check", "-set", "right=-1")


@pytest.mark.parametrize("options, cause", [
    ([], "no case file"),
    (["absent.toml"], "absent.toml: cannot open"),
    (["."], "cannot read"),
    (["jump.toml", "-mesh", "absent.msh"], "absent.msh: cannot open"),
    (["jump.toml", "-k", "2.5"], "whole number"),
    (["jump.toml", "-k", "7", "-form", "primal-dual"], "from 1 to 6"),
    (["jump.toml", "-k", "13"], "conservative form to 12"),
    (["jump.toml", "-tolerance", "0"], "from 1e-14"),
    (["jump.toml", "-tolerance", "1e-3", "-levels", "2"], "does not go with"),
    (["jump.toml", "-form", "conservative", "-gamma", "1,0,0"], "belong to the paper's form"),
    (["jump.toml", "-estimate", "maybe"], "auto, true, false"),
    (["jump.toml", "-cells", "2,2"], "needs 3 numbers"),
    (["jump.toml", "-refine", "40"], "0 to 20"),
    (["jump.toml", "-levels", "15"], "too many"),
    (["jump.toml", "-cells", "200", "-k", "6"], "GB"),
    (["jump.toml", "-solver", "itrative"], 'did you mean "iterative"'),
    (["jump.toml", "-set", "right=1,5"], "decimals"),
    (["jump.toml", "-ksp_type", "nonsense"], "nonsense"),
    (["jump.toml", "-ksp_rtol", "small"], "small"),
    (["jump.toml", "-options_file", "absent.txt"], "absent.txt"),
    (["jump.toml", "-o", "no/such/folder.h5"], "folder does not exist"),
    (["jump.toml", "-summary", "jump.toml"], "also uses that file"),
    (["jump.toml", "-guess", "jump.toml"], "no result"),
])
def test_bad_input_gets_one_message_and_status_2(spdwg, options, cause):
    assert cause in spdwg.error(*options, ranks=3)
    assert spdwg.files() == ["jump.toml"]


def test_a_fault_that_one_rank_meets_ends_all(spdwg):
    case = spdwg.folder / "jump.toml"
    case.write_text(case.read_text().replace('diffusion = "right"', 'diffusion = "x + y + z > 2.8 ? -1 : 1"'))
    place = re.search(r"jump.toml:12: diffusion is not positive definite at \((.*?)\)", spdwg.error("jump.toml", ranks=3))
    assert sum(map(float, place[1].split(","))) > 2.8


def test_no_convergence_gives_status_3_with_reason_and_advice(spdwg):
    message = spdwg.error("jump.toml", "-solver", "iterative", "-ksp_max_it", 2, "-summary", "s.json", ranks=2, status=3)
    assert "DIVERGED_ITS" in message and "Try" in message
    assert '"converged": false' in (spdwg.folder / "s.json").read_text()
    assert "jump.h5" not in spdwg.files()


def test_peak_memory_is_not_that_of_the_caller(spdwg):
    ballast = b"x" * 600_000_000
    assert spdwg.summary("jump.toml")["peak_bytes"]["sum"] < len(ballast) / 2
