"""The user's names stay apart from ours, and stay text in the files."""

import csv
import xml.etree.ElementTree as tree

import pytest
from pytest import approx

SQUARE = """$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 1 "{}"\n$EndPhysicalNames
$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes
$Elements\n4\n1 1 2 1 1 1 2\n2 1 2 7 2 2 3\n3 2 2 2 1 1 2 3\n4 2 2 2 1 1 3 4\n$EndElements
"""
FADING = """[problem]\ntype = "transient"\n[time]\nend = 0.1\noutputs = 2\n[mesh]\ngenerate = "intervals"\ncells = [8]
[[region]]\ndiffusion = 1\ninitial = "sin(pi*x)"\n"""


# The floor has the tag, the right side the number 7, and the other two nothing. A quarter leaves by each.
@pytest.mark.parametrize("tag, entries, quarters", [
    ("a", "", {"a": 1, "7": 1, "other": 2}),
    ("a", "{tag = 'a', name = 'other'}", {"other": 1, "7": 1, "other_2": 2}),
    ("other", "", {"other": 1, "7": 1, "other_2": 2}),
    ("other_2", "{tag = 7, name = 'other'}", {"other": 1, "other_2": 1, "other_3": 2}),
    ("a", "{tag = 'a', name = 'boundary_2'}, {where = 'x < 1e-9'}",
     {"boundary_2": 1, "boundary_2_2": 1, "7": 1, "other": 1}),
    ("a", "{where = 'x < 1e-9', name = 'a'}", {"a": 1, "a_2": 1, "7": 1, "other": 1}),
    ("7", "", {"7": 1, "7_2": 1, "other": 2}),
    ("a", "{tag = 'a', name = 'sink'}, {tag = 7, name = 'sink'}", {"sink": 2, "other": 2}),
    ("a", "{tag = 'a', where = 'x < 0.5'}, {tag = 7, where = 'y < 0.5'}", {"a": 1, "7": 1, "other": 2})])
def test_walls_are_added_up_only_where_the_user_named_them_alike(spdwg, tag, entries, quarters):
    (spdwg.folder / "square.msh").write_text(SQUARE.format(tag))
    (spdwg.folder / "case.toml").write_text(f"boundary = [{entries}]\n[mesh]\nfile = 'square.msh'\nrefine = 2\n"
                                            "[[region]]\ndiffusion = 1\nsource = 1\n")
    flux = spdwg.summary("case.toml", "-estimate", "false", ranks=3 if "other" in entries else 1)["solution"]["flux"]
    assert flux == approx({name: share / 4 for name, share in quarters.items()})


def test_the_screen_shows_no_control_character_of_a_tag(spdwg):
    (spdwg.folder / "square.msh").write_text(SQUARE.format("a\x1b[2Jb"))
    (spdwg.folder / "case.toml").write_text("[mesh]\nfile = 'square.msh'\n[[region]]\ndiffusion = 1\nsource = 1\n")
    for options in (["-check"], ["-levels", 2], []):
        screen = spdwg.run("case.toml", *options).stdout
        assert "a?[2Jb" in screen and "\x1b" not in screen


def test_levels_keep_close_probes_apart(spdwg):
    (spdwg.folder / "case.toml").write_text(
        "[mesh]\ngenerate = 'intervals'\ncells = [2]\nlower = [1000]\nupper = [1001]\n[[region]]\ndiffusion = 1\n"
        "exact = 'x - 1000'\n[output]\nprobes = [[1000.001], [1000.002]]")
    rows = [row for row in spdwg.run("case.toml", "-levels", 2, "-estimate", "false").stdout.splitlines() if "(1000)" in row]
    assert [float(row.split()[-1]) for row in rows[-2:]] == approx([0.001, 0.002])


def test_a_history_keeps_its_names_and_their_walls_apart(spdwg):
    (spdwg.folder / "case.toml").write_text(FADING + '[[boundary]]\ntag = "xmax"\nname = "xmin"\n[output]\n'
                                            'integrals = {"a\\r" = 1, "b,\\n\\"" = 1, t = 1, mass = 1}')
    history = spdwg.summary("case.toml", "-history_file", "history.csv", "-k", 4)["history"]
    assert history["absorbed"]["xmin"] == approx(history["absorbed"]["xmin_2"])
    with open(spdwg.folder / "history.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    for name in ("a\r", 'b,\n"', "t", "mass"):
        assert [float(row[f"integrals.{name}"]) for row in rows] == approx(history["mass"])


@pytest.mark.parametrize("name", ["Übung", " a & <b> 'c' {0}"])
def test_xdmf_names_the_file_from_its_folder(spdwg, name):
    spdwg.run("jump.toml", "-o", f"{name}.h5", "-estimate", "false")
    items = tree.parse(spdwg.folder / f"{name}.xdmf").iter("DataItem")
    assert {item.text.split(":")[0] for item in items} == {f"./{name}.h5"}


@pytest.mark.parametrize("name, cause", [("a|b.h5", "a |"), ("a\rb.h5", "control"), ("\udcdcbung.h5", "UTF-8")])
def test_a_name_that_xdmf_cannot_hold_is_refused(spdwg, name, cause):
    assert cause in spdwg.error("jump.toml", "-o", name, ranks=2)
