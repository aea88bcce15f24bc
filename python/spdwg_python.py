"""Starts scripts and the program: spdwg/_pure/launch.py, without the package's compiled part."""

import os

__path__ = [os.path.join(os.path.dirname(__file__), "spdwg", "_pure")]

from spdwg_python.launch import *  # noqa: E402, F401, F403
