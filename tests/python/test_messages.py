"""Messages speak of what a user of Python wrote."""

import re
import warnings
from pathlib import Path

import pytest
from pytest import approx

import spdwg

SOURCE = Path(__file__).resolve().parents[2] / "src"
DASHED = r"(?<![\w)\]-])-[a-z][a-z_]*\b"
NOT_MESSAGES = ("app/", "io/screen.cpp", "core/fast_math.cpp")  # the usage, the screen, and a compiler's error


def sentences(code):
    """The string literals of over two words, with neighbours joined as the compiler does."""
    literal = r'"(?:[^"\\\n]|\\.)*"'
    for found in re.finditer(rf"//.*|'(?:[^'\\\n]|\\.)'|((?:{literal}\s*)+)", code):
        if len((text := "".join(part[1:-1] for part in re.findall(literal, found[1] or ""))).split()) > 2:
            yield text


def test_no_message_of_the_library_has_an_option_in_its_text():
    """It must come from as_option or as_switch, so that Python can word it."""
    seen = []
    for file in SOURCE.rglob("*.?pp"):
        code = re.sub(r"to_array<OptionHelp>\(.*?\}\);", "", file.read_text(), flags=re.DOTALL)
        if not str(file.relative_to(SOURCE)).startswith(NOT_MESSAGES):
            seen += [(file.name, text) for text in sentences(code)]
    others = "gmsh FILE|Mesh.SaveAll|-part_split|ulimit -"  # the options of other programs
    assert len(seen) > 300 and [item for item in seen if re.search(DASHED, item[1]) and not re.search(others, item[1])] == []


def said(work):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            work()
        except spdwg.Error as error:
            return "\n".join([str(error), *(str(note.message) for note in notes)])
    return "\n".join(str(note.message) for note in notes)


def walk(**given):
    return spdwg.Process((0, 1), **{"D": 1, "absorbing": True} | given)


def solve(tables={}, **options):
    case = {"mesh": {"generate": "triangles", "cells": [2, 2]}, "region": {"diffusion": 1, "source": 1}}
    return spdwg.solve(case | tables, **options)


@pytest.mark.parametrize("work, expected", [
    (solve, "Give tolerance=1e-3 to refine"),
    (lambda: solve(tolerance=1e-9, max_unknowns=100), "unknowns (max_unknowns)"),
    (lambda: solve(tolerance=1e-3, levels=2), "does not go with levels or guess"),
    (lambda: solve(k="three"), 'k: "three" is not a whole number'),
    (lambda: solve(solver="best"), 'unknown solver "best"'),
    (lambda: solve(cells=-1), "cells: "),
    (lambda: solve(constants={"B": 1}), 'constants: the case has no constant "B"'),
    (lambda: solve({"constants": {"B": 1}}, constants={"B": "1/0"}), "constants['B']: the value is NaN"),
    (lambda: solve(cells=16, form="conservative", solver="coupled", ksp_max_it=1), 'solver="direct"'),
    (lambda: solve({"region": {"diffusion": 1, "drift": [99, 0]}}, form="primal-dual"), 'Use form="conservative"'),
    (lambda: solve({"time": {"end": 1}}), "time: [time] is for"),
    (lambda: solve({"region": {"source": 1}}), "region: the region needs diffusion"),
    (lambda: solve({"region": []}), "the case has no [[region]]"),
    (lambda: solve({"boundary": {"tag": "-k 2"}}), 'boundary.tag: the mesh has no boundary face tag "-k 2'),
    (lambda: walk().evolve(0.5, 1, keep_outputs=False, tolerance=None).at(0.5), "give keep_outputs=True"),
    (lambda: walk().exit_time(2), "probes: "),
    (lambda: walk().exit_time().integrate("1/(x - x)"), "the weight is NaN"),
    (lambda: walk(D=-1.5).exit_time(), "D is not positive definite at (0.015625), nor semidefinite: it is [(-1.5)]"),
    (lambda: walk(D="sin(").exit_time(), 'D: in "sin("'),
    (lambda: walk(D=[1, 2]).exit_time(), "D has 2 entries"),
    (lambda: walk(D=lambda x: [x, x]).exit_time(), "D returned 2 entries"),
    (lambda: walk(D="1 + x", convention="stratonovich").exit_time(), "in the place of `D`"),
    (lambda: walk(regions=[{"where": "x < 0.5", "D": "sqrt(x - 1)"}]).exit_time(), "regions[0].D is NaN"),
    (lambda: walk(absorbing=False, drift="0.05 - 0.1*x", D="x*(1 - x) + 1e-12").stationary(tolerance=0.05),
     "the integral that measures the broad shape along x"),
])
def test_messages_are_worded_for_python(work, expected):
    text = said(work)
    assert expected in text
    assert not re.search(rf"{DASHED}|the-case|test weight|[\x00-\x09]", text.replace(expected, "")), text


def test_so_are_those_of_a_stored_result():
    with pytest.warns(spdwg.SpdwgWarning):
        result = solve()
    result.save("coarse.h5")
    assert spdwg.load("coarse.h5").summary["warnings"] == result.summary["warnings"]


def test_so_are_those_of_another_rank(script):
    printed = script("""
        import spdwg
        try:
            spdwg.Process((0, 1), D="x < 0.9 ? 1 : -3", absorbing=True).exit_time()
        except spdwg.InputError as error:
            print(f"{error}\\n", end="")
        """, ranks=3)
    assert len(re.findall(r"^D is not positive definite.*it is \[\(-3\)\]$", printed, re.MULTILINE)) == 3


def test_a_scouting_run_keeps_its_doubts():
    times = spdwg.Process((0, 1), drift=1, D=0.002, absorbing="xmax").passage_time(0.5)
    assert times.result.summary["warnings"] == [] and times.probability() == approx(1, abs=2e-3)


def test_names_that_the_package_gives_make_way_for_the_users():
    times = spdwg.Process([(0, 1), (0, 1)], D=1, absorbing={"reflecting": "xmax"}, tolerance=None).passage_time("1", [3])
    assert times.walls == ["reflecting"] and times.probability("reflecting") == approx(1, abs=1e-3)
    assert walk(absorbing={"goal": "xmin"}).committor("x > 0.99", 0.25).value == approx(0.25)
    assert walk(absorbing={"end": "xmin"}).committor({"end": "xmax"}, 0.25).value == approx(0.25)
    flux = walk(absorbing={"reactive": "xmin"}, reactive={"x > 0.99": 1}).passage_time(0.5, [20], tolerance=1e-2)
    assert [flux.probability(wall) for wall in flux.walls] == approx([0.75, 0.25], abs=1e-2)
    name = "of the test weight x"
    density = walk(absorbing=False).stationary(means={name: "x"})
    density.save("flat.h5")
    assert density.integrals == spdwg.load("flat.h5").integrals == {name: approx(0.5)}
