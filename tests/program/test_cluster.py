"""What differs on a cluster: its MPI-IO, PETSc's own checks, and newer viewers."""

import h5py
import numpy as np
import pytest
from pytest import approx


@pytest.mark.parametrize("mpi_io", ["ompio", "^ompio"])  # the other one is ROMIO, as in MPICH
def test_a_folder_may_have_a_colon(spdwg, monkeypatch, mpi_io):
    monkeypatch.setenv("OMPI_MCA_io", mpi_io)
    folder = spdwg.folder / "2026-01-01T12:00"
    folder.mkdir()
    written = spdwg.summary("jump.toml", "-o", folder / "u.h5", ranks=2)
    assert sorted(path.name for path in folder.iterdir()) == ["u.h5", "u.xdmf"]
    result = f"{folder.name}/u.h5"
    again = spdwg.summary("jump.toml", "-mesh", result, "-guess", result, "-o", "none", ranks=2)
    assert again["solution"]["mass"] == approx(written["solution"]["mass"])


def test_petsc_finds_no_fault_or_leak_in_its_memory(spdwg):
    done = spdwg.run("jump.toml", "-quiet", "-malloc_debug", "-malloc_dump", ranks=2)
    assert done.stdout + done.stderr == ""


@pytest.mark.parametrize("options, cause", [("-malloc_debug perhaps", "perhaps"), ("-options_file absent", "absent")])
def test_options_that_keep_petsc_from_starting_get_one_message(spdwg, monkeypatch, options, cause):
    monkeypatch.setenv("PETSC_OPTIONS", options)
    assert cause in spdwg.error("jump.toml", ranks=2)


def test_viewers_get_prisms_as_hexahedra_that_are_right_side_out(spdwg):
    spdwg.run("jump.toml", "-mesh", spdwg.root / "tests/data/meshes/cells-ascii.vtu", "-convert", "mesh.h5", ranks=2)
    assert "mesh.h5:/mesh/shown_topology" in (spdwg.folder / "mesh.xdmf").read_text()
    with h5py.File(spdwg.folder / "mesh.h5") as file:
        assert file["mesh/topology"][:][file["mesh/topology_offsets"][:-1]].tolist() == [9, 8, 8]
        records, points = file["mesh/shown_topology"][:].reshape(3, 9), file["mesh/points"][:]
    assert records[:, 0].tolist() == [9, 9, 9]
    p = points[records[:, 1:]].swapaxes(0, 1)
    base = np.cross(p[2] - p[0], p[3] - p[1]) / 2
    assert np.sum(base * (p[4] - p[0]), axis=1) == approx([0.5, 0.25, 0.25])
