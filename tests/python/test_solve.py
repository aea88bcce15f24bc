"""spdwg.solve: cases, options, callables, errors and warnings."""

import ctypes
import gc
import json
import math
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import meshio
import numpy as np
import pytest
from pytest import approx

import spdwg

ROOT = Path(__file__).resolve().parents[2]


def test_a_case_file_gives_the_programs_summary_and_leaves_no_file(capfd):
    result = spdwg.solve(ROOT / "examples/kramers.toml", k=4, constants={"B": 5})
    assert os.listdir() == [] and capfd.readouterr() == ("", "")
    subprocess.run([os.environ["SPDWG"], ROOT / "examples/kramers.toml", "-k", "4", "-set", "B=5", "-summary", "s.json"],
                   check=True)
    summary = json.loads(Path("s.json").read_text())
    assert result.summary.keys() == summary.keys() and result.summary["scheme"] == summary["scheme"]
    assert result.value == approx(summary["solution"]["probes"][0], rel=1e-9)
    assert result.value.error == approx(summary["uncertainty"]["probes"][0], rel=1e-3)


@pytest.mark.parametrize("formulas, callables", [
    ({"drift": ["-y", "x"]}, {"drift": lambda x, y: [-y, x]}),
    ({"drift": ["-y", "x"]}, {"drift": lambda x, y: np.column_stack([-y, x])}),
    ({"drift": [1, "x"]}, {"drift": lambda x, y: (1, x)}),
    ({"drift": [1, "y"]}, {"drift": [1, lambda y: y]}),
    ({"diffusion": "1 + x"}, {"diffusion": lambda x, y: 1 + x}),
    ({"diffusion": [2, "1 + y"]}, {"diffusion": lambda *p: [2, 1 + p[1]]}),
    ({"diffusion": [[2, "x"], ["x", 3]]}, {"diffusion": lambda x, y: [[2, x], [x, 3]]}),
    ({"noise": [[1, "x", 0], [0, 1, "y"]]}, {"noise": lambda a, b: [[1, a, 0], [0, 1, b]]}),
    ({"source": "3*sin(x)"}, {"source": lambda x, y, c=3: c * np.sin(x)}),
    ({"source": "sin(x)"}, {"source": np.vectorize(lambda x, y: math.sin(x))}),
])
def test_a_callable_is_as_good_as_its_formula(case, formulas, callables):
    points = [[0.3, 0.4], [0.8, 0.1]]
    first, second = (spdwg.solve(case(**{"source": 1} | region), k=3, estimate=False, form="conservative")
                     for region in (formulas, callables))
    assert second(points) == approx(first(points), rel=1e-10)


def test_callables_get_many_points_at_a_time(case):
    sizes = []
    spdwg.solve(case("exit-time", drift=lambda x, y: sizes.append(x.size) or [-y, x]), cells=32, estimate=False)
    assert np.mean(sizes) > 1000


def test_an_exception_in_a_callable_comes_back_as_itself(case):
    mine = KeyError("mine")

    def source(x, y):
        raise mine

    with pytest.raises(KeyError) as caught:
        spdwg.solve(case(source=source))
    assert caught.value is mine and caught.traceback[-1].name == "source"
    assert spdwg.solve(case(exact="x"))([0.3, 0.6]) == approx(0.3)


@pytest.mark.parametrize("region, options, message", [
    ({"difusion": 1}, {}, r"region\[0\].*difusion.*diffusion"),
    ({"drift": [1, 2, 3]}, {}, r"region\[0\].drift has 3 entries"),
    ({"source": "sin(x"}, {}, r"region\[0\].source"),
    ({"source": object()}, {}, r"region\[0\].source must be"),
    ({"source": lambda x, y: x * np.nan}, {}, r"region\[0\].source.*NaN"),
    ({"source": lambda x, y: None}, {}, "must return real numbers, not NoneType"),
    ({"source": lambda x, y: 1j * x}, {}, "must return real numbers"),
    ({"source": lambda x, y: x[1:]}, {}, "returned an array of shape"),
    ({"source": lambda x, y, t: t}, {}, "only a transient problem has a time"),
    ({"source": lambda p: p}, {}, "the mesh is 2D"),
    ({"drift": lambda x, y: x}, {}, "must return a list of 2 entries"),
    ({"diffusion": lambda x, y: [[1, 2], [2, 1]]}, {}, r"region\[0\].diffusion.*definite"),
    ({}, {"k": 13}, "k"),
    ({}, {"mesh": "missing.msh"}, "missing.msh"),
])
def test_bad_input_is_a_value_error_that_names_its_place(case, region, options, message):
    with pytest.raises(spdwg.InputError, match=message) as caught:
        spdwg.solve(case(**{"source": 1} | region), **options)
    assert isinstance(caught.value, ValueError)


def test_warnings_are_pythons_and_blame_the_caller(case, capfd):
    with pytest.warns(spdwg.SpdwgWarning, match="tolerence was not used") as caught:
        result = spdwg.solve(case(exact="x"), tolerence=1e-3)
    assert caught[0].filename == __file__ and result.summary["warnings"] == [str(caught[0].message)]
    assert capfd.readouterr().err == ""


def test_a_tolerance_that_cannot_be_met_keeps_the_best_result(case):
    with pytest.raises(spdwg.ToleranceError, match="cannot be met") as caught:
        spdwg.solve(case("exit-time"), tolerance=1e-10, max_unknowns=500)
    assert abs(caught.value.best.mass - 0.03514425374) < 3 * caught.value.best.mass.error < 1e-3  # the square's torsion


def test_a_mesh_of_meshios_brings_its_tags_and_arrays():
    points = [[0, 0], [0.5, 0], [1, 0], [0, 1], [0.5, 1], [1, 1]]
    mesh = meshio.Mesh(points, [("quad", [[0, 1, 4, 3], [1, 2, 5, 4]]), ("line", [[0, 3], [2, 5]])],
                       cell_data={"a": [[1.0, 4.0], [0.0, 0.0]]}, cell_sets={"left": [[], [0]], "right": [[], [1]]})
    result = spdwg.solve({"mesh": mesh, "region": {"diffusion": lambda x, y, a: a},
                          "boundary": [{"tag": "left", "value": 1}, {"tag": "right"}, {"type": "reflecting"}]})
    assert result([[0.25, 0.5], [0.75, 0.5]]) == approx([0.75, 0.25 / 4])  # a u is linear
    assert result.flux["right"] == approx(0.5)


@pytest.mark.parametrize("problem, options", [
    ("exit-time", {"ksp_type": "richardson", "pc_type": "none", "ksp_richardson_scale": 1e-12, "ksp_max_it": 10**9}),
    ("transient", {})])
def test_ctrl_c_stops_a_run_and_the_next_one_works(case, problem, options):
    endless = case(problem) if problem == "exit-time" else case(problem, initial=1) | {"time": {"end": 1, "step": 1e-8}}

    # An alarm stands for the key. It waits until the library itself is running.
    def handler(number, frame):
        if frame.f_code.co_name != "run":
            signal.setitimer(signal.ITIMER_REAL, 0.01)
        else:
            signal.default_int_handler(number, frame)

    before = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):
            spdwg.solve(endless, cells=16, form="conservative", **options)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert spdwg.solve(case(exact="x"))([0.3, 0.6]) == approx(0.3)


def test_threads_take_turns(case):
    with ThreadPoolExecutor(3) as pool:
        values = pool.map(lambda c: spdwg.solve(case(exact=lambda x, y: c * x))([0.5, 0.5]), range(1, 7))
    assert list(values) == approx(np.arange(1, 7) / 2)


def test_a_sweep_leaks_nothing():
    class Heap(ctypes.Structure):
        _fields_ = [(name, ctypes.c_size_t) for name in ("a", "b", "c", "d", "mapped", "f", "g", "used", "i", "j")]

    mallinfo = getattr(ctypes.CDLL(None), "mallinfo2", None) or pytest.skip("it needs glibc")
    mallinfo.restype = Heap

    def sweep(count):
        for _ in range(count):
            walk = spdwg.Process((0, 1), drift=lambda x: x, D=1, absorbing=True)
            walk.exit_time(0.5)
            walk.evolve(lambda x: np.sin(np.pi * x), [0.01], tolerance=None, estimate=False).at(0.01)(0.5)
            with pytest.raises(spdwg.InputError):
                walk.exit_time(2)
        gc.collect()
        return mallinfo().used + mallinfo().mapped + 16 * sys.getallocatedblocks()

    before = sweep(20)
    assert sweep(50) - before < 50 * 400


def test_a_callable_is_not_kept(case):
    def source(x, y):
        return 0 * x + 1

    before = sys.getrefcount(source)
    result = spdwg.solve(case(source=source), k=4)
    assert result.mass > 0 and sys.getrefcount(source) == before
