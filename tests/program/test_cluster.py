"""What differs on a cluster: its MPI-IO, and PETSc's own checks."""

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
