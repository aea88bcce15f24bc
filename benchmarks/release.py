"""Runs a benchmark with this program and with an earlier one, and gives the ratios of their times and memory.

    benchmarks/run release --commit 7ebf902 --repeat 3
    benchmarks/run release hard --commit 7ebf902 -- -form conservative
    benchmarks/run release small --before old/build/spdwg

Each has its own copy of the benchmark, and the two take turns from run to run, so that a machine whose speed drifts
favours neither. Further arguments are the benchmark's, which by default is `size --cells 32`. Its own tables are
written to the folders `before` and `now`.
"""

import argparse
import fcntl
import multiprocessing
import os
import resource
import shlex
import shutil
import statistics
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Container
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import runner
from study import Study, seconds

Benchmark = Callable[[Study], None]
Run = tuple[str, int]  # what was run, and how often it had been run before
Cost = tuple[float, float]  # seconds and bytes

WHOLE = "the whole benchmark"  # its processor time, and the memory of its largest process
MOST_BARS = 40  # of the plot, which shows the runs that have slowed most


def built(commit: str, folder: Path) -> Path:
    """The program of a commit. The commit's own script builds it, the first time that it is asked for."""
    git = ["git", "-C", str(runner.ROOT)]
    found = subprocess.run([*git, "rev-parse", "--verify", "--quiet", "--short=12", f"{commit}^{{commit}}"],
                           capture_output=True, text=True)
    if found.returncode != 0:
        sys.exit(f"{runner.ROOT} has no commit {commit}; fetch it, or give its program with --before")
    place = folder.resolve() / found.stdout.strip()
    source, build, stamp = place / "source", place / "build", place / "finished"
    source.mkdir(parents=True, exist_ok=True)
    with open(place / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not stamp.exists():
            print(f"building {commit} in {place}", flush=True)
            archive = subprocess.run([*git, "archive", place.name], check=True, stdout=subprocess.PIPE).stdout
            subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
            if subprocess.run([source / "scripts/build"], env=os.environ | {"SPDWG_BUILD_DIR": str(build)}).returncode:
                sys.exit(f"{commit} did not build")
            stamp.touch()
    return build / "spdwg"


@dataclass(frozen=True)
class Turns:
    """A copy's end of the line to the referee. The copy works only between being called and reporting."""

    line: Connection

    def report(self, label: str, cost: Cost) -> None:
        self.line.send((label, cost))
        self.line.recv()


@dataclass(frozen=True)
class TurnProgram(runner.Program):
    turns: Turns | None = None

    def run(self, *options: object, may_stall: bool = False) -> runner.Summary:
        summary = super().run(*options, may_stall=may_stall)
        words = [option.name if isinstance(option, Path) else str(option) for option in options]  # scratch folders differ
        assert self.turns
        self.turns.report(f"{shlex.join(words)} on {self.ranks}", (seconds(summary), summary["peak_bytes"]["sum"]))
        return summary


class TurnStudy(Study):
    turns: Turns

    def parse(self, ranks: str = "2", **defaults: str) -> argparse.Namespace:
        arguments = super().parse(ranks, **defaults)
        self.program = TurnProgram(**vars(self.program), turns=self.turns)
        return arguments

    def timed(self, label: str, work: Callable[[], Any]) -> tuple[float, Any]:
        spent, answer = super().timed(label, work)
        self.turns.report(label, (spent, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
        return spent, answer

    def add(self, **row: Any) -> None:
        self.record(row)


def take_part(benchmark: Benchmark, words: list[str], line: Connection) -> None:
    study = TurnStudy(benchmark.__name__, benchmark.__doc__ or "", words)
    study.turns = Turns(line)
    line.recv()
    benchmark(study)
    used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    study.turns.report(WHOLE, (sum(part.ru_utime + part.ru_stime for part in used),
                               1024 * max(part.ru_maxrss for part in used)))


def take_turns(benchmark: Benchmark, words: dict[str, list[str]], costs: dict[str, dict[Run, list[Cost]]]) -> list[str]:
    """Runs each side's copy of the benchmark, adds to `costs`, and returns the sides that failed.

    The copies are processes, since one can import only one build of the Python package.
    """
    context = multiprocessing.get_context("fork")
    lines, copies = {}, {}
    for side in words:
        lines[side], far_end = context.Pipe()
        copies[side] = context.Process(target=take_part, args=(benchmark, words[side], far_end), daemon=True)
        copies[side].start()
        far_end.close()
    seen: Counter[tuple[str, str]] = Counter()
    while lines:
        for side, line in list(lines.items()):
            try:
                line.send("go")
                label, cost = line.recv()
            except (EOFError, ConnectionError):
                copies[side].join()
                del lines[side]
                continue
            costs[side].setdefault((label, seen[side, label]), []).append(cost)
            seen[side, label] += 1
    return [side for side, copy in copies.items() if copy.exitcode != 0]


def release(benchmarks: Container[str], find: Callable[[str], Benchmark], words: list[str]) -> None:
    name, words = (words[0], words[1:]) if words and words[0] in benchmarks else ("size", ["--cells", "32", *words])
    table = Study("release", __doc__, words)
    parser = argparse.ArgumentParser("benchmarks/run release [BENCHMARK]", description=__doc__, allow_abbrev=False,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    earlier = parser.add_mutually_exclusive_group()
    earlier.add_argument("--commit", help="build this commit, unless it has been built")
    earlier.add_argument("--before", default="spdwg", help="or take this program (default: the installed one)")
    parser.add_argument("--builds", type=Path, help="where commits are built (default: build/releases)",
                        default=Path(os.environ.get("SPDWG_BUILD_DIR", runner.ROOT / "build")) / "releases")
    parser.add_argument("--output", type=Path, default=Path("."), help="the folder for the tables and plots")
    parser.add_argument("--repeat", type=int, default=1, help="take the fastest of this many runs")
    arguments, own = parser.parse_known_args(table.words)
    table.arguments = arguments
    before = built(arguments.commit, arguments.builds) if arguments.commit else arguments.before
    if shutil.which(before) is None:
        sys.exit(f"cannot find {before}; give --commit, or a program with --before")

    programs: dict[str, list[str]] = {"before": ["--spdwg", str(before)], "now": []}
    sides = {side: [*own, *program, "--output", str(arguments.output / side), "--", *table.options]
             for side, program in programs.items()}
    costs: dict[str, dict[Run, list[Cost]]] = {side: {} for side in sides}
    failed: list[str] = []
    for _ in range(arguments.repeat):
        failed = failed or take_turns(find(name), sides, costs)
        sides = dict(reversed(sides.items()))  # who goes second may find warm caches

    for run in costs["now"]:
        if run in costs["before"] and not (failed and run[0] == WHOLE):
            (then, held), (now, holds) = min(costs["before"][run]), min(costs["now"][run])
            table.add(run=run[0] + (f" ({run[1] + 1})" if run[1] else ""), seconds_before=then, seconds=now,
                      GB_before=held / 1e9, GB=holds / 1e9, time=now / then, memory=holds / held)
    if runs := [row for row in table.rows if row["run"] != WHOLE]:
        for key in ("time", "memory"):
            ratios = [row[key] for row in runs]
            print(f"{key}, now over before: {statistics.geometric_mean(ratios):.3f} in the geometric mean of "
                  f"{len(ratios)} runs, and at most {max(ratios):.3f}")
    if unmatched := len(costs["now"].keys() ^ costs["before"].keys()):
        print(f"{unmatched} runs were made by one program only, and have no ratio")
    if failed:
        sys.exit(f"the benchmark failed for: {', '.join(failed)}")
    table.rows = sorted(table.rows, key=lambda row: -row["time"])[:MOST_BARS]
    table.plot("run", "time", "memory")
