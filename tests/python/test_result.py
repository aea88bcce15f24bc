"""What can be done with a result."""

import pickle
from pathlib import Path

import meshio
import numpy as np
import pytest
from pytest import approx

import spdwg
import spdwg_result

MESHES = Path(__file__).resolve().parents[1] / "data" / "meshes"
ALL_SHAPES = [{"generate": "intervals", "cells": [3]}, {"generate": "triangles", "cells": [2, 2]},
              {"generate": "voronoi", "cells": [3, 3]}, {"generate": "voronoi", "cells": [2, 2, 2]},
              {"generate": "tetrahedra", "cells": [1, 1, 1]}, {"file": MESHES / "mixed-41.msh"}]


@pytest.fixture
def plane(case):
    return spdwg.solve(case(exact="x + 2*y") | {"output": {"probes": [[0.5, 0.25]], "integrals": {"<x>": "x"}}})


def test_points_keep_their_shape(plane):
    x, y = np.meshgrid([0, 0.3, 1], [0.1, 0.9])
    assert plane(x, y) == approx(x + 2 * y) and plane(np.stack([x, y], axis=-1)) == approx(x + 2 * y)
    assert plane(0.5, [0, 1]) == approx([0.5, 2.5]) and np.ndim(plane([0.5, 0.5])) == 0
    assert plane([]).shape == plane(np.zeros((0, 2))).shape == (0,)
    assert plane([[2, 2], [1, 1]], outside=np.nan) == approx([np.nan, 3], nan_ok=True)
    for points in ([2, 2], [0.5, 0.5, 0.5], [np.nan, 0], "a"):
        with pytest.raises(spdwg.InputError):
            plane(points)


def test_points_in_one_dimension_need_no_brackets(case):
    line = spdwg.solve(case(mesh=ALL_SHAPES[0], exact="1 + x"))
    assert line(0.5) == approx(1.5) and line([0, 1]) == approx([1, 2]) and line([[0], [1]]) == approx([1, 2])


def test_integrals(plane):
    assert [plane.integrate(), plane.integrate("x")] == approx([1.5, 5 / 6])
    assert plane.integrate(lambda x, y: x < 0.3) == approx(0.345, 1e-4)


def test_a_saved_result_loads_with_its_numbers(plane):
    plane.save("plane.h5")
    loaded = spdwg.load("plane.h5")
    assert loaded([0.3, 0.2]) == approx(0.7) and loaded.problem == "source"
    assert (loaded.value, loaded.value.error) == (plane.value, plane.value.error)
    assert len(spdwg_result.Result("plane.h5")) == 32
    with pytest.raises(spdwg.InputError, match="missing.h5"):
        spdwg.load("missing.h5")


def test_a_notebook_gets_a_table(plane):
    assert "<tr><th>integral &lt;x&gt;</th><td>0.83333" in plane._repr_html_()
    assert "probe 0" in repr(plane) and len(repr(plane).splitlines()) < 12


@pytest.mark.parametrize("value, error, text", [(25527.09, 0.26, "25527.1 ± 0.3"), (0.123456, 0.00012, "0.12346 ± 0.00012"),
                                                (1.20244e13, 4e9, "(1.2024 ± 0.0004)e+13"), (-1e-9, 3e-3, "0.000 ± 0.003"),
                                                (2.5, None, "2.5")])
def test_a_number_prints_with_its_bar(value, error, text):
    assert str(pickle.loads(pickle.dumps(spdwg.Estimate(value, error)))) == text


def test_a_picture_has_the_values(plane, case):
    image = plane.plot().images[0].get_array()
    y, x = (np.indices(image.shape) + 0.5) / len(image)
    assert np.abs(image - x - 2 * y).max() < 1e-6
    x, u = spdwg.solve(case(mesh=ALL_SHAPES[0], exact="1 + x")).plot(color="red").lines[-1].get_data()
    assert u == approx(1 + x) and (x[0], x[-1]) == (0, 1)


@pytest.mark.filterwarnings("ignore:.*mixed-41.msh.*left out. axis")
@pytest.mark.parametrize("mesh", ALL_SHAPES)
@pytest.mark.parametrize("library", ["meshio", "pyvista"])
def test_a_converted_result_is_a_mesh_again(case, mesh, library):
    pytest.importorskip(library)  # Debian has no PyVista; scripts/check-python runs these
    result = spdwg.solve(case(mesh=mesh, exact="1 + x"), estimate=False)
    for jumps in (True, False):
        converted = getattr(result, f"to_{library}")(jumps)
        assert converted.point_data["u"] == approx(1 + converted.points[:, 0])
    again = spdwg.Mesh(converted)
    assert (again.cells, again.dimension) == (result.mesh.cells, result.mesh.dimension)
    assert again.measure == approx(result.mesh.measure)
    if library == "meshio":
        meshio.write("converted.vtu", converted)
    else:
        sizes = converted.compute_cell_sizes().cell_data[("Length", "Area", "Volume")[again.dimension - 1]]
        assert sizes.min() > 0 and sizes.sum() == approx(again.measure)
