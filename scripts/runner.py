"""Runs spdwg for the scripts and benchmarks, and returns its summary.

Import it before numpy: it moves to the system's Python where the packages are installed there.
"""

import argparse
import importlib
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent

sys.path.insert(0, str(ROOT / "python"))
importlib.import_module("spdwg_python").require("h5py", "matplotlib")

Summary = dict[str, Any]

# Open MPI needs leave to run as root, and to start more ranks than there are cores.
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def integers(text: str) -> list[int]:
    return [int(word) for word in text.split(",")]


def parser(description: str | None, ranks: str = "1") -> argparse.ArgumentParser:
    """A parser with the options that say how to start the program."""
    result = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    built = ROOT / "build" / "spdwg"
    result.add_argument("--spdwg", default=str(built) if built.exists() else "spdwg", help="the program")
    result.add_argument("--launcher", default="mpirun -n", help="what goes before a rank count (default: %(default)s)")
    result.add_argument("--ranks", type=integers, default=ranks, help="rank counts, with commas (default: %(default)s)")
    return result


@dataclass(frozen=True)
class Program:
    path: str
    launcher: str = "mpirun -n"
    ranks: int = 1

    @staticmethod
    def from_arguments(arguments: argparse.Namespace) -> "Program":
        if shutil.which(arguments.spdwg) is None:
            sys.exit(f"cannot find {arguments.spdwg}; run scripts/build first, or give --spdwg")
        return Program(arguments.spdwg, arguments.launcher, arguments.ranks[-1])

    def on(self, ranks: int) -> "Program":
        return replace(self, ranks=ranks)

    def launch(self, *words: object, statuses: tuple[int, ...] = (0,)) -> str:
        """Starts any command on this many ranks, and returns its output. Exits on any other status."""
        alone = self.ranks == 1 and self.launcher == "mpirun -n"
        command = ([] if alone else [*shlex.split(self.launcher), str(self.ranks)]) + [str(word) for word in words]
        done = subprocess.run(command, env=MPI_ENVIRONMENT | dict(os.environ), stdin=subprocess.DEVNULL,
                              capture_output=True, text=True)
        if done.returncode not in statuses:
            sys.exit(f"{shlex.join(command)}\nended with status {done.returncode}:\n{done.stderr}")
        return done.stdout

    def run(self, *options: object, may_stall: bool = False) -> Summary:
        """Solves, with no fields or error bars unless the options ask. The screen's text is under "screen"."""
        # On a cluster, rank 0 may see the working folder but not this node's /tmp.
        with tempfile.TemporaryDirectory(dir=".", prefix=".spdwg-") as folder:
            path = Path(folder) / "summary.json"
            screen = self.launch(self.path, "-o", "none", "-estimate", "false", *options, "-summary", path,
                                 statuses=(0, 3) if may_stall else (0,))
            summary: Summary = json.loads(path.read_text())
        return summary | {"screen": screen}
