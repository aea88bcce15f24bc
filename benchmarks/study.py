"""What the benchmarks share: their arguments, their runs, and the table and plot that they write."""

import argparse
import csv
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import runner
from matplotlib.figure import Figure

HERE = Path(__file__).resolve().parent
SMOOTH = HERE / "smooth.toml"
SMOOTH_2D = HERE / "smooth-2d.toml"


def seconds(summary: runner.Summary) -> float:
    return float(summary["seconds"]["total"])


def unknowns(summary: runner.Summary) -> int:
    counts = summary["unknowns"]
    return int(counts["primal"] + (0 if summary["scheme"].get("form") == "conservative" else counts["dual"]))


def figures(summary: runner.Summary) -> dict[str, Any]:
    """The columns that most tables have."""
    return {"ranks": summary["ranks"], "cells": summary["mesh"]["cells"], "unknowns": unknowns(summary),
            "preset": summary["solver"]["preset"], "converged": summary["solver"]["converged"],
            "iterations": summary["solver"]["iterations"], "seconds": seconds(summary),
            "GB": summary["peak_bytes"]["sum"] / 1e9}


class Study:
    def __init__(self, name: str, description: str, words: list[str]) -> None:
        self.name = name
        self.description = description
        split = words.index("--") if "--" in words else len(words)
        self.words, self.options = words[:split], words[split + 1:]
        self.rows: list[dict[str, Any]] = []

    def parse(self, ranks: str = "2", **defaults: str) -> argparse.Namespace:
        """Reads the arguments. Each of `defaults` adds one; `cells` is a list of numbers."""
        parser = runner.parser(self.description, ranks)
        parser.prog = f"benchmarks/run {self.name}"
        parser.add_argument("--output", type=Path, default=Path("."), help="the folder for the table and plot")
        parser.add_argument("--repeat", type=int, default=1, help="take the fastest of this many runs")
        for name, value in defaults.items():
            parser.add_argument(f"--{name}", type=runner.integers if name == "cells" else str, default=value,
                                help="default: %(default)s")
        self.arguments = parser.parse_args(self.words)
        self.program = runner.Program.from_arguments(self.arguments)
        self.arguments.output.mkdir(parents=True, exist_ok=True)
        return self.arguments

    def run(self, *options: object, ranks: int | None = None) -> runner.Summary:
        return next(self.compare([(options, ranks or self.program.ranks)]))

    def compare(self, runs: Sequence[tuple[Sequence[object], int]]) -> Iterator[runner.Summary]:
        """The fastest result for each pair of options and ranks. Repeats take turns, so that a machine whose
        speed drifts favours none of them."""
        results: list[list[runner.Summary]] = [[] for _ in runs]
        for _ in range(self.arguments.repeat):
            for (options, ranks), found in zip(runs, results):
                found.append(self.program.on(ranks).run("-ksp_rtol", "1e-8", *options, *self.options, may_stall=True))
                if len(found) == self.arguments.repeat:
                    yield min(found, key=seconds)

    def timed(self, label: str, work: Callable[[], Any]) -> tuple[float, Any]:
        """The processor time of work in this process, and its answer. `release` compares what has the same label."""
        start = time.process_time()
        answer = work()
        return time.process_time() - start, answer

    def tetrahedra(self, size: float, folder: str) -> Path:
        path = Path(folder) / f"cube-{size}.msh"
        subprocess.run(["gmsh", "-3", "-v", "1", HERE / "cube.geo", "-clmax", str(size), "-o", path], check=True)
        return path

    def add(self, **row: Any) -> None:
        self.record(row)
        print(", ".join(f"{key} {value}" for key, value in self.rows[-1].items()), flush=True)

    def record(self, row: dict[str, Any]) -> None:
        """Saves the table with one more row, so that a study that is stopped leaves what it has."""
        self.rows.append({key: float(f"{value:.4g}") if isinstance(value, float) else value for key, value in row.items()})
        with open(self.arguments.output / f"{self.name}.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, list({key: 0 for done in self.rows for key in done}), lineterminator="\n")
            writer.writeheader()
            writer.writerows(self.rows)

    def scatter(self, x: str, y: str, by: str) -> None:
        """One against the other, with the line on which they are equal."""
        figure = Figure(figsize=(5, 4.6), layout="constrained")
        axes = figure.subplots()
        for label in sorted({row[by] for row in self.rows}):
            rows = [row for row in self.rows if row[by] == label]
            axes.loglog([row[x] for row in rows], [row[y] for row in rows], ".", label=label, alpha=0.6)
        axes.loglog([1e-9, 10], [1e-9, 10], "k", linewidth=0.7)
        axes.set(xlabel=x, ylabel=y, xlim=(1e-8, 10), ylim=(1e-8, 10))
        axes.legend()
        figure.savefig(self.arguments.output / f"{self.name}.png", dpi=90)

    def plot(self, x: str, *ys: str, by: str | None = None, log: bool = False) -> None:
        """A panel for each of `ys`: bars where `x` is text, or else a line for each value of `by`."""
        figure = Figure(figsize=(1.5 + 3.7 * len(ys), 3.6), layout="constrained")
        for axes, y in zip(figure.subplots(1, len(ys), squeeze=False)[0], ys):
            if isinstance(self.rows[0][x], str):
                figure.set_figheight(1 + 0.3 * len(self.rows))
                axes.barh([row[x] for row in reversed(self.rows)], [row[y] for row in reversed(self.rows)])
                axes.set(xlabel=y)
                axes.label_outer()
                continue
            for label in {row.get(by or ""): 0 for row in self.rows}:
                rows = [row for row in self.rows if row.get(by or "") == label]
                axes.plot([row[x] for row in rows], [row[y] for row in rows], "o-", label=label)
            axes.set(xlabel=x, ylabel=y, xscale="log", yscale="log" if log else "linear")
            if not log:
                axes.set_ylim(0, 1.15 * max(row[y] for row in self.rows))
            if x == "ranks":
                axes.set_xticks(self.arguments.ranks, [str(ranks) for ranks in self.arguments.ranks])
                axes.set_xticks([], minor=True)
            axes.grid(alpha=0.3)
            if by:
                axes.legend(fontsize="small")
        figure.savefig(self.arguments.output / f"{self.name}.png", dpi=90)
