import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SPDWG = os.environ.get("SPDWG", str(ROOT / "build" / "spdwg"))

JUMP = """
[constants]
right = 4
[mesh]
generate = "hexahedra"
cells = [4, 3, 2]
[[region]]
where = "x < 0.5"
diffusion = 1
exact = "1 + x + 2*y"
[[region]]
diffusion = "right"
exact = "(1 + x + 2*y)/right"
"""


class Program:
    """Runs spdwg in a scratch folder, where jump.toml is a small case with a known answer."""

    root = ROOT
    path = SPDWG

    def __init__(self, folder):
        self.folder = folder
        (folder / "jump.toml").write_text(JUMP)

    def command(self, *words, status=0):
        done = subprocess.run([str(word) for word in words], cwd=self.folder, capture_output=True, text=True,
                              errors="replace", stdin=subprocess.DEVNULL, timeout=600)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def run(self, *options, ranks=1, status=0):
        return self.command(*([] if ranks == 1 else ["mpirun", "-n", ranks]), SPDWG, *options, status=status)

    def summary(self, *options, ranks=1):
        self.run(*options, "-summary", "summary.json", ranks=ranks)
        return json.loads((self.folder / "summary.json").read_text())

    def error(self, *options, ranks=1, status=2):
        """The one error message of a run in which every rank must end with `status`."""
        script = f'"$0" "$@"; test $? = {status}'
        done = self.command(*([] if ranks == 1 else ["mpirun", "-n", ranks]), "sh", "-c", script, SPDWG, *options)
        errors = [line for line in done.stderr.splitlines() if not line.startswith("spdwg: warning")]
        assert len(errors) == 1 and errors[0].startswith("spdwg: error: "), done.stderr
        return errors[0]

    def files(self):
        return sorted(path.name for path in self.folder.iterdir())


@pytest.fixture
def spdwg(tmp_path):
    return Program(tmp_path)
