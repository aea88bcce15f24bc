"""The HDF5 and XDMF files, and the Python helper that reads them."""

import sys
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from pytest import approx

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))
import spdwg_plot  # noqa: E402
from spdwg_result import Result  # noqa: E402


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update({name: item[()]}) if isinstance(item, h5py.Dataset) else None)
    return found


def exact(points, centres):
    return (1 + points[:, 0] + 2 * points[:, 1]) / np.where(centres[:, 0] < 0.5, 1, 4)


@pytest.mark.parametrize("mesh", [[], ["-cells", "2,1,1"], ["-generate", "voronoi", "-cells", "20,40", "-refine", 1]])
def test_the_file_is_the_same_on_any_number_of_ranks(spdwg, mesh):
    spdwg.run("jump.toml", *mesh, "-vertex_values", "-o", "one.h5")
    spdwg.run("jump.toml", *mesh, "-vertex_values", "-o", "three.h5", ranks=3)
    one, three = datasets(spdwg.folder / "one.h5"), datasets(spdwg.folder / "three.h5")
    assert one.keys() == three.keys() and b"right = 4" in one["case"] and b"-o three.h5" in three["options"]
    for name in one.keys() - {"options", "case", "mesh/legend"}:
        np.testing.assert_allclose(one[name], three[name], rtol=1e-9, atol=1e-7, err_msg=name)


def test_cells_are_in_the_order_of_the_input_and_polynomials_evaluate(spdwg):
    spdwg.run("jump.toml", "-partitioner", "metis", "-cells", "4,4,4", "-vertex_values", ranks=3)
    result = Result(spdwg.folder / "jump.h5")
    k, j, i = np.unravel_index(np.arange(64), (4, 4, 4))
    centres = (np.column_stack([i, j, k]) + 0.5) / 4
    assert result.origin == approx(centres)
    assert result.cell_fields["u_mean"] == approx(exact(centres, centres))
    assert result.evaluate(np.arange(64), centres + 0.1) == approx(exact(centres + 0.1, centres))
    data = datasets(spdwg.folder / "jump.h5")
    assert data["vertex_values/u"] == approx(exact(data["vertex_values/points"], np.repeat(centres, 8, axis=0)))


def test_xdmf_describes_the_datasets_and_names_stay_text(spdwg):
    with open(spdwg.folder / "jump.toml", "a") as case:
        case.write("[[boundary]]\nname = '<\"é&\\'\n")
    assert '<"é&\\' in spdwg.summary("jump.toml", "-o", "a <&> b.h5")["solution"]["flux"]
    data = datasets(spdwg.folder / "a <&> b.h5")
    items = list(ElementTree.parse(spdwg.folder / "a <&> b.xdmf").iter("DataItem"))
    assert len(items) == 6
    for item in items:
        file, name = item.text.split(":/")
        assert file == "a <&> b.h5" and data[name].shape == tuple(map(int, item.get("Dimensions").split()))


def test_a_converted_mesh_is_read_in_slices_with_its_tags_and_arrays(spdwg):
    (spdwg.folder / "case.toml").write_text('[[region]]\ntag = 7\ndiffusion = "rough_D"\nsource = 1\n'
                                            '[[region]]\ndiffusion = "rough_D"\n[[boundary]]\ntag = 3\ntype = "no-flux"')
    mesh = ["-mesh", spdwg.root / "tests/data/meshes/cells-raw-zlib.vtu", "-refine", 2]
    spdwg.run(*mesh, "-convert", "mesh.h5", ranks=2)
    original = spdwg.summary("case.toml", *mesh)
    for options in ([], ["-partitioner", "metis"], ["-mat_partitioning_type", "bisection"]):
        stored = spdwg.summary("case.toml", "-mesh", "mesh.h5", *options, ranks=3)
        assert stored["mesh"] == approx(original["mesh"])
        assert stored["solution"]["mass"] == approx(original["solution"]["mass"])
    assert spdwg.summary("case.toml", "-mesh", "mesh.h5", "-guess", "case.h5", ranks=2)["solver"]["iterations"] <= 1
    assert "also uses" in spdwg.error("case.toml", "-mesh", "mesh.h5", "-o", "./mesh.h5")


@pytest.mark.parametrize("name, value", [("mesh/topology", 10**6), ("mesh/topology_offsets", -5), ("mesh/cell_tags", 9),
                                         ("mesh/points", np.nan), ("mesh/tagged_faces", 10**12)])
def test_a_damaged_mesh_is_refused(spdwg, name, value):
    spdwg.run("jump.toml", "-o", "mesh.h5")
    with h5py.File(spdwg.folder / "mesh.h5", "r+") as file:
        file[name][-1] = value
    assert "mesh.h5: " in spdwg.error("jump.toml", "-mesh", "mesh.h5", ranks=2)


def test_a_write_that_fails_leaves_the_earlier_result(spdwg):
    spdwg.run("jump.toml")
    before = (spdwg.folder / "jump.h5").read_bytes()
    small_mpich = "UCX_TLS=self MPIR_CVAR_CH4_SHM_POSIX_IQUEUE_NUM_CELLS=1 MPIR_CVAR_CH4_SHM_POSIX_IQUEUE_CELL_SIZE=1024"
    done = spdwg.command("sh", "-c", f'ulimit -f 40; {small_mpich} exec "$0" jump.toml -k 3', spdwg.path, status=1)
    assert "cannot write jump.h5" in done.stderr
    assert (spdwg.folder / "jump.h5").read_bytes() == before
    assert spdwg.files() == ["jump.h5", "jump.toml", "jump.xdmf"]


@pytest.mark.parametrize("mesh", [["-generate", "triangles", "-cells", 4], [], ["-mesh", "mixed-41.msh"],
                                  ["-mesh", "cells-ascii.vtu"]])
def test_a_picture_shows_the_polynomials_and_the_jump(spdwg, mesh):
    if "-mesh" in mesh:
        mesh = ["-mesh", spdwg.root / "tests/data/meshes" / mesh[1]]
    spdwg.run("jump.toml", *mesh)
    image = spdwg_plot.plot_field(Result(spdwg.folder / "jump.h5"), plane="z=0.4").axes[0].images[0].get_array()
    y, x = (np.indices(image.shape) + 0.5) / spdwg_plot.PIXELS
    wrong = ~(np.abs(image.filled(0) - (1 + x + 2 * y) / np.where(x < 0.5, 1, 4)) < 1e-6)
    assert wrong.mean() < 0.003  # a column of pixels at the jump, and one at an edge


def test_a_stored_mesh_is_partitioned_on_many_ranks(spdwg):
    spdwg.run("-generate", "tetrahedra", "-cells", 14, "-convert", "mesh.h5")
    assert spdwg.summary("-check", "-mesh", "mesh.h5", ranks=16)["mesh"]["measure"] == approx(1)
