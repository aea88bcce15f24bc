"""Meshes from other tools, through the command line."""
import pytest

TWO_SQUARES = "OFF\n8 3 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n1 0 0\n2 0 0\n2 1 0\n1 1 0\n3 0 1 2\n3 0 2 3\n4 4 5 6 7\n"


def exported(spdwg, name):
    return spdwg.root / "tests" / "data" / "exports" / name


def test_the_option_and_the_key_join_what_the_warning_names(spdwg):
    (spdwg.folder / "two.off").write_text(TWO_SQUARES)
    (spdwg.folder / "two.toml").write_text("[mesh]\nfile = 'two.off'\njoin = true\n[[region]]\ndiffusion = 1\n")
    apart = spdwg.summary("-mesh", "two.off", "-check")
    assert apart["mesh"]["boundary_measure"] == 8 and "-join" in apart["warnings"][0]
    assert spdwg.summary("-mesh", "two.off", "-check", "-join", ranks=2)["mesh"]["boundary_measure"] == 6
    assert spdwg.summary("two.toml", "-check")["mesh"]["boundary_measure"] == 6
    assert spdwg.summary("-join", "false", "two.toml", "-check")["mesh"]["boundary_measure"] == 8


@pytest.mark.parametrize("ranks", [1, 3])
def test_check_lists_inner_groups(spdwg, ranks):
    screen = spdwg.run("-mesh", exported(spdwg, "inner-faces-3d.msh"), "-check", ranks=ranks).stdout
    assert "inner tags middle (13): 4\n" in screen


def test_a_cut_mesh_restarts_on_other_ranks(spdwg):
    case = exported(spdwg, "inner-faces.toml")
    spdwg.run(case, "-o", "first.h5", ranks=2)
    for options, ranks in ((["-guess", "first.h5"], 3), (["-mesh", "first.h5", "-refine", 1], 1)):
        assert spdwg.summary(case, *options, "-o", "none", ranks=ranks)["solution"]["probes"][0] == pytest.approx(1.5)


@pytest.mark.parametrize("name, total", [("element-data", 5), ("color-scalars", 4), ("array-named-D", 1.5)])
def test_cell_data_reach_formulas_or_a_warning_says_why_not(spdwg, name, total):
    summary = spdwg.summary(exported(spdwg, name + ".toml"), "-o", "none")
    assert summary["solution"]["integrals"]["total"] == pytest.approx(total)
    assert ["the constant D hides" in warning for warning in summary["warnings"]] == [True] * (name == "array-named-D")


def test_padded_names_are_found(spdwg):
    assert spdwg.summary(exported(spdwg, "padded-names.toml"), "-o", "none")["solution"]["mass"] == pytest.approx(1)


def test_every_rank_refuses_an_overlap_and_the_xdmf_of_a_result(spdwg):
    assert "overlap near" in spdwg.error("-mesh", exported(spdwg, "overlap-disk.msh"), "-check", ranks=3)
    spdwg.run("jump.toml")
    assert "give that .h5 file" in spdwg.error("-mesh", "jump.xdmf", "-check", ranks=2)
