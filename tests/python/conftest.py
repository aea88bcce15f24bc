"""The tests of the Python package. They need the build's python folder on PYTHONPATH."""

import os
import subprocess
import sys
import textwrap

import matplotlib
import pytest

matplotlib.use("agg")
# Once MPI runs in this process, its variables must not reach those that the tests start.
ENVIRONMENT = dict(os.environ, MPLBACKEND="agg")


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::spdwg.SpdwgWarning")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def script(tmp_path):
    """Runs Python code in new processes, and returns what they print."""
    def run(code, ranks=1, fails=False):
        (tmp_path / "script.py").write_text(textwrap.dedent(code))
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        done = subprocess.run([*launcher, sys.executable, "-B", "script.py"], capture_output=True, text=True, timeout=300,
                              env=ENVIRONMENT, stdin=subprocess.DEVNULL)
        assert (done.returncode != 0) == fails, done.stdout + done.stderr
        return done.stdout + done.stderr
    return run


@pytest.fixture
def case():
    """A small case, with changes to its one region."""
    def make(problem="source", mesh=None, **region):
        return {"problem": {"type": problem}, "mesh": mesh or {"generate": "triangles", "cells": [4, 4]},
                "region": [region if "noise" in region else {"diffusion": 2} | region]}
    return make
