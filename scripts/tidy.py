"""Runs clang-tidy on C++ files, with the flags and in the groups in which a build compiles them.

A group's files are joined into one text, since some checks look at no file that is included.
"""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = "clang-tidy-22"  # older versions also search the libraries' headers, and take three times as long

Group = tuple[list[Path], list[str]]


def groups(build: Path, wanted: set[Path]) -> list[Group]:
    """The wanted files with their flags, the longest groups first."""
    found: list[Group] = []
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = Path(entry["file"])
        files = re.findall(r'#include "(.*)"', source.read_text()) if source.parent.name == "Unity" else [source]
        words = shlex.split(entry["command"])
        found.append(([Path(file).resolve() for file in files], words[1:words.index("-o")]))
    # Files outside the build take the flags of the tests, which see all headers.
    usual = next(flags for files, flags in found if files[0].is_relative_to(ROOT / "tests/support"))
    found += [([file], usual) for file in wanted.difference(*(files for files, _ in found))]
    found = [([file for file in files if file in wanted], flags) for files, flags in found]
    return sorted((group for group in found if group[0]), key=lambda group: -sum(file.stat().st_size for file in group[0]))


def is_clean(group: Group) -> bool:
    files, flags = group
    lines = [(file, number, line) for file in files for number, line in enumerate(file.read_text().splitlines(), 1)]
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as joined:
        joined.write("".join(f"{line}\n" for _, _, line in lines))
        joined.flush()
        done = subprocess.run([PROGRAM, "--quiet", f"--config-file={ROOT}/.clang-tidy", joined.name, "--", *flags,
                               f"-iquote{files[0].parent}", "-Wno-unknown-warning-option", "-Wno-error"],
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode != 0:
        print(re.sub(re.escape(joined.name) + r":(\d+)", lambda at: "{}:{}".format(*lines[int(at[1]) - 1]), done.stdout),
              flush=True)
    return done.returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a build folder with the tests and compile_commands.json")
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    with ThreadPoolExecutor(arguments.jobs) as pool:
        clean = list(pool.map(is_clean, groups(arguments.build, {file.resolve() for file in arguments.files})))
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
