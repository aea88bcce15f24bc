"""What becomes of a mesh of meshio's or PyVista's."""

import warnings

import meshio
import numpy as np
import pytest
from pytest import approx

import spdwg

POINTS = [[0, 0], [0.25, 0], [1, 0], [0, 1], [0.25, 1], [1, 1]]
CELLS = [("quad", [[0, 1, 4, 3], [1, 2, 5, 4]])]


def area_of(mesh, tag):
    regions = [{"tag": tag, "diffusion": 1, "source": 1}, {"diffusion": 1}]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the density is notably negative")  # on two cells
        return spdwg.solve({"mesh": mesh, "region": regions}, estimate=False).summary["solution"]["source"]


@pytest.mark.parametrize("kind", ["U", "S", "O", "T"])
def test_strings_of_every_kind_give_tags(kind):
    if kind == "T" and not hasattr(getattr(np, "dtypes", None), "StringDType"):
        pytest.skip("it needs NumPy 2")
    words = ["Würfel", "10"]
    parts = np.array([word.encode() for word in words] if kind == "S" else words, kind)
    mesh = meshio.Mesh(POINTS, CELLS, cell_data={"part": [parts]})
    assert [area_of(mesh, f"part={word}") for word in words] == approx([0.25, 0.75])


def test_numbers_among_objects_stay_numbers():
    mesh = meshio.Mesh(POINTS, CELLS, cell_data={"f": [np.array([2.0, 4.0], dtype=object)]})
    result = spdwg.solve({"mesh": mesh, "region": {"diffusion": 1, "source": "f"}}, estimate=False)
    assert result.summary["solution"]["source"] == approx(3.5)


def test_sets_of_points_tag_walls():
    mesh = meshio.Mesh(POINTS, CELLS, point_sets={"outlet": np.array([2, 5])})
    assert spdwg.Process(mesh, D=1, absorbing="outlet").exit_time([0, 0.5]).value == approx(0.5)


@pytest.mark.parametrize("data, message", [
    ({"cell_data": {"phase": [np.array([1j, 2])]}}, "real numbers.* left out: phase"),
    ({"cell_data": {"names": [np.array([["a", "b"], ["c", "d"]])]}}, "one string for each cell.* left out: names"),
    ({"point_data": {"T": np.arange(6.0)}}, "on points are left out: T")])
def test_what_is_left_out_is_named(data, message):
    with pytest.warns(spdwg.SpdwgWarning, match=message):
        assert spdwg.Mesh(meshio.Mesh(POINTS, CELLS, **data)).cells == 2


def test_so_are_arrays_that_only_some_of_pyvistas_blocks_have():
    pyvista = pytest.importorskip("pyvista")
    left, right = (pyvista.Plane(center=(x, 0, 0), i_resolution=1, j_resolution=1) for x in (0, 1))
    left.cell_data["porosity"] = [0.5]
    with pytest.warns(spdwg.SpdwgWarning) as notes:
        assert spdwg.Mesh(pyvista.MultiBlock([left, right])).measure == approx(2)
    assert [str(note.message) for note in notes if "left out" in str(note.message)] == [
        "the mesh: cell arrays that some blocks lack are left out: porosity"]
