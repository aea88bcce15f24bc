"""Starts scripts and the program, and says what to install where something is missing."""

import importlib.util
import os
import re
import signal
import subprocess
import sys

SYSTEM = "/usr/bin/python3"
LIBRARIES = ("openmpi-bin libpetsc-real-dev libslepc-real-dev libhdf5-openmpi-dev libmetis-dev libfmt-dev "
             "libtomlplusplus-dev libpugixml-dev voro++-dev libnetcdf-mpi-dev liblz4-dev liblzma-dev")


def require(*modules: str) -> None:
    """Starts the script again under the system's Python, if only that has these packages."""
    missing = [name for name in modules if importlib.util.find_spec(name) is None]
    if missing and os.path.exists(SYSTEM) and sys.executable != SYSTEM:
        os.execv(SYSTEM, [SYSTEM, *sys.argv])
    if missing:
        sys.exit(f"{sys.argv[0]}: Python lacks {' and '.join(missing)}; install with apt or pip")


def explain(failure: str) -> str:
    """Says what to do about the loader's message."""
    if "No module named" in failure:
        return ("spdwg is not built for this Python. In its source folder, run `pip install .`; or run scripts/build, "
                "and put build/python on the PYTHONPATH of /usr/bin/python3")
    libraries = re.findall(r"(lib[\w+-]+\.so[\w.]*)(?:: cannot open| => not found)", failure)
    if not libraries:
        return f"spdwg cannot be loaded: {failure}"
    # The loader stops at the first that is missing, so the command has them all.
    return (f"spdwg needs {', '.join(libraries)}, which was not found. On Debian or Ubuntu, install its libraries with\n"
            f"  sudo apt-get install {LIBRARIES}\n"
            "On another system than the one that built spdwg, build it there with pip.")


def program() -> None:
    """The command `spdwg` of a wheel, which becomes the program inside the package."""
    path = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "spdwg")
    if sys.platform == "linux":
        needed = subprocess.run([path], env=os.environ | {"LD_TRACE_LOADED_OBJECTS": "1"}, capture_output=True, text=True)
        if "not found" in needed.stdout:
            sys.exit(f"spdwg: error: {explain(needed.stdout)}")
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execv(path, [path, *sys.argv[1:]])
