"""The package under mpirun, with mpi4py and without."""

import pytest

START = """
import warnings
import numpy as np
import spdwg

def case(**region):
    return {"mesh": {"generate": "quadrilaterals", "cells": [2, 1]}, "region": {"diffusion": 1} | region}

def raised(work):
    try:
        work()
    except BaseException as error:
        return error
"""


def test_more_ranks_than_cells_without_mpi4py(script):
    printed = script(START + """
import sys
result = spdwg.solve(case(exact=lambda x, y: x + 2 * y))
assert result.summary["ranks"] == 3 == spdwg.size() and "mpi4py" not in sys.modules
assert np.allclose(result([0.1 * spdwg.rank(), 0.5]), 0.1 * spdwg.rank() + 1)
assert np.isclose(result.integrate(lambda x: x), 5 / 6)
assert np.allclose(np.sort(result.to_meshio().point_data["u"]), [0, 0.5, 1, 2, 2.5, 3])
result.save("r.h5")
assert np.isclose(spdwg.load("r.h5")([0.75, 0.25]), 1.25)
assert np.isclose(spdwg.solve(case(exact=result))([0.75, 0.25]), 1.25)

class Mine(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")

def on_the_right(x, y):
    if x.min() > 0.45:
        raise Mine(1, 2)
    return x

error = raised(lambda: spdwg.solve(case(source=on_the_right)))
assert type(error) is Mine and str(error) == "1 and 2", error
assert "different cases" in str(raised(lambda: spdwg.solve(case(exact=spdwg.rank()))))
assert "different values" in str(raised(lambda: spdwg.solve(case(exact=lambda x, y: x + spdwg.rank()), estimate=False)))
spread = spdwg.Process((-5, 5), drift=lambda x: -x, noise=1).evolve(1, [0.02, 1])
assert spread.mesh.cells > 32 and np.isclose(spread.at(0.02).integrate("x"), np.exp(-0.02), rtol=1e-4)
assert len(spread.plot().lines) == 2
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    spdwg.solve(case(exact=1), misspelt=1)
assert len(caught) == 1
if spdwg.rank() > 0:  # one rank has no case
    assert np.isclose(spdwg.solve(case(exact=spdwg.rank()), comm="self").mass, spdwg.rank())
print("done")
""", ranks=3)
    assert printed.count("done") == 3


@pytest.mark.parametrize("before, after", [("from mpi4py import MPI", ""),
                                           ("", "spdwg.solve(case(exact=1))\nfrom mpi4py import MPI")])
def test_a_sweep_over_communicators_with_mpi4py_imported_before_or_after(script, before, after):
    printed = script(before + START + after + """
world = MPI.COMM_WORLD
part = world.Split(world.rank // 2)
result = spdwg.solve(case(exact=1 + world.rank // 2), comm=part)
assert result.summary["ranks"] == part.size
part.Free()
assert np.allclose(world.allgather(result.integrate()), [1, 1, 2])
assert np.isclose(spdwg.solve(case(exact=1 + world.rank), comm=MPI.COMM_SELF).mass, 1 + world.rank)
print("done")
""", ranks=3)
    assert printed.count("done") == 3


def test_a_rank_that_fails_alone_ends_the_run(script):
    printed = script(START + """
spdwg.solve(case(exact=1))
assert spdwg.rank() == 0, "only here"
spdwg.solve(case(exact=1))
""", ranks=2, fails=True)
    assert "only here" in printed


@pytest.mark.parametrize("before, leave", [("", "sys.exit('no data')"), ("", "raise SystemExit('no data')"),
                                           ("from mpi4py import MPI", "sys.exit('no data')"),
                                           ("from mpi4py import MPI", "raise OSError('no data')")])
def test_so_does_one_that_exits(script, before, leave):
    printed = script(before + START + f"""
import sys
if spdwg.rank() == 1:
    {leave}
spdwg.solve(case(exact=1))
""", ranks=2, fails=True)
    assert "no data" in printed


@pytest.mark.parametrize("before", ["", "from mpi4py import MPI"])
def test_an_exit_that_is_caught_or_succeeds_ends_nothing(script, before):
    script(before + START + """
import sys
spdwg.solve(case(exact=1))
raised(lambda: sys.exit(3))
kept = raised(lambda: sys.exit(3))
sys.exit(0 if spdwg.rank() else None)
""", ranks=2)


def test_kept_results_hold_no_communicators_of_their_own(script):
    script("from mpi4py import MPI" + START + """
def numbers_in_use():  # a new communicator gets the lowest handle that is free
    probe = MPI.COMM_SELF.Dup()
    handle = probe.py2f()
    probe.Free()
    return handle

part = MPI.COMM_WORLD.Split(MPI.COMM_WORLD.rank // 2)
def sweep(count):
    return [spdwg.solve(case(exact=1), comm=comm, estimate=False).gathered() if whole else
            spdwg.solve(case(exact=1), comm=comm, estimate=False)
            for comm in (None, "self", part) for whole in (False, True) for _ in range(count)]
kept = sweep(1)
before = numbers_in_use()
kept += sweep(4)
assert numbers_in_use() == before
""", ranks=3)
