"""How the error bars fare, what they cost, and what a tolerance costs."""

import itertools
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import sweeps
from from_python import package
from known import Known, problems
from shapes import MESHED
from study import SMOOTH, Study, seconds


def pick(table: Any, place: str) -> float:
    for key in place.split("."):
        table = table[int(key) if key.isdigit() else key]
    return float(table)


def bars(study: Study) -> None:
    """True errors against error bars: on the problems of known.py, and on the seeded sweeps of sweeps.py.

    --only picks problems by a part of their name, or just the `sweeps`. Each of their --rounds has 116 runs.
    """
    given = study.parse("1", only="", rounds="10", seed="0")
    if chosen := [known for known in problems() if given.only in known.name and given.only != "sweeps"]:
        on_known_problems(study, chosen)
    if given.only in ("", "sweeps"):
        on_sweeps(study, int(given.rounds), int(given.seed))
    study.scatter("error", "bar", by="form")


def on_sweeps(study: Study, rounds: int, seed: int) -> None:
    """In 1D, and a tenth as many again in 2D."""
    spdwg = package(study)
    rows = []
    for row in itertools.chain(sweeps.rows(spdwg, rounds, seed), sweeps.rows(spdwg, rounds // 10, seed + 1, dimension=2)):
        rows.append(row)
        study.record(row | {"form": "conservative"})
    for tolerance in (0, 1e-3):
        own = [row for row in rows if row["tolerance"] == tolerance]
        print(f"sweeps with {'a' if tolerance else 'no'} tolerance: {len(own)} runs, of which "
              f"{sum(bool(row['said']) for row in own)} warn, "
              f"{sum(row['off'] for row in own)} are off by over three bars and "
              f"0.3%, and {sum(row['off'] and not row['said'] for row in own)} are so with no warning")


def on_known_problems(study: Study, chosen: list[Known]) -> None:
    """With no option, with k = 3, and in the other form."""
    runs: list[bool] = []
    with tempfile.TemporaryDirectory(dir=".") as folder:
        path = Path(folder) / "case.toml"
        for known in chosen:
            path.write_text(known.text)
            for cells in known.meshes:
                other = "auto"
                for variant in ("auto", "k = 3", "other form"):
                    options = ["-k", "3"] if variant == "k = 3" else ["-form", other]
                    summary = study.program.run(
                        path, "-cells", cells, "-estimate", "auto", *options, *study.options, may_stall=True
                    )
                    if variant == "auto":
                        other = "conservative" if summary["scheme"]["form"] == "primal-dual" else "primal-dual"
                    if "solution" not in summary:
                        continue
                    for place, truth in known.truths.items():
                        error, bar = abs(pick(summary["solution"], place) - truth), pick(summary["uncertainty"], place)
                        study.record(
                            dict(
                                problem=known.name,
                                cells=cells,
                                variant=variant,
                                form=summary["scheme"]["form"],
                                number=place,
                                error=error / abs(truth),
                                bar=bar / abs(truth),
                                warned=any("trusted" in warning for warning in summary["warnings"]),
                            )
                        )
                    # The truths are good to about 1e-8.
                    runs.append(all(row["error"] < max(3 * row["bar"], 1e-8) for row in study.rows[-len(known.truths):]))
    wrong = [row for row in study.rows if row["error"] > 0.05]
    ratios = [row["bar"] / row["error"] for row in study.rows if row["error"] > 1e-8]
    print(f"{len(chosen)} problems, {len(runs)} runs, {len(study.rows)} numbers")
    print(f"runs with every error under three bars: {100 * sum(runs) / len(runs):.1f}%")
    print(f"median bar over error: {statistics.median(ratios):.2f}")
    print(f"numbers off by over 5%: {len(wrong)}, of which with no warning: {sum(not row['warned'] for row in wrong)}")


def survey(study: Study) -> None:
    """The survey's share of easy runs in which it finds nothing. It is most of their time for the mesh."""
    study.parse("1")
    spdwg = package(study)
    potentials = {"formula": "3*(x^2 - 1)^2", "callable": lambda x: 3 * (x**2 - 1)**2}
    for dimension, (name, potential) in itertools.product((1, 2, 3), potentials.items()):
        process = spdwg.Process([(-2, 1)] + [(0, 1)] * (dimension - 1), potential=potential, D=1, absorbing="xmax")
        start = [-1] + [0.5] * (dimension - 1)
        runs = [study.timed(f"{dimension}D, {name}", lambda: process.exit_time(start))
                for _ in range(10**(3 - dimension) + 1)]
        whole = statistics.median(spent for spent, _ in runs)
        own = statistics.median(result.summary["seconds"]["mesh"] for _, result in runs)
        study.add(run=f"{dimension}D, {name}", milliseconds=1e3 * whole, survey=1e3 * own, share=own / whole)
    study.plot("run", "share")


def estimates(study: Study) -> None:
    """What the default error bars add to large runs."""
    cells = study.parse(cells="32,64,32").cells
    for name, options in {
        "primal-dual, k = 2": ["-cells", cells[0]],
        "conservative, k = 2": ["-cells", cells[1], "-form", "conservative"],
        "conservative, k = 3, odd mesh": ["-cells", cells[2] - 1, "-form", "conservative", "-k", 3],
    }.items():
        summary = study.run(SMOOTH, *options, "-estimate", "auto")
        cost = summary["seconds"]["estimate"]
        study.add(
            run=name,
            unknowns=summary["unknowns"]["condensed"],
            seconds=seconds(summary),
            added=cost / (seconds(summary) - cost),
            bar=summary["uncertainty"]["mass"],
            error=abs(summary["solution"]["mass"] - 0.25801227546559596),
        )
    study.plot("run", "added")


def tolerance(study: Study) -> None:
    """-tolerance against uniform refinement, and the whole loop against its last round.

    Uniform unknowns are extrapolated from one mesh with the singularity's order: for the L-shape at the degree that the
    tolerance ends with, and for narrow escape with the tutorial's own scheme.
    """
    study.parse()
    with tempfile.TemporaryDirectory(dir=".") as folder:
        corner, ball = Path(folder) / "corner.toml", Path(folder) / "ball.msh"
        corner.write_text(
            next(known for known in problems() if known.name == "L-shape").text.replace("[mesh]", "[mesh]\ncells = 4")
        )
        subprocess.run(["gmsh", "-3", "-v", "1", MESHED / "narrow-escape.geo", "-o", ball], check=True)
        # Errors fall as h^(4/3) at the corner, and as h at the window's rim.
        cases: list[tuple[str, list[object], float, float]] = [
            ("L-shape", [corner], 1e-6, 4 / 3),
            ("narrow escape", [MESHED / "narrow-escape.toml", "-mesh", ball], 1e-3, 1),
        ]
        for name, options, wanted, order in cases:
            adapted = study.program.run(*options, "-tolerance", wanted, *study.options)
            rounds = adapted["adaptation"]["rounds"]
            dimension = adapted["mesh"]["dimension"]
            richest = ["-form", "conservative", "-k", adapted["scheme"]["k"], "-refine", 3]
            uniform = study.run(*options, *(richest if dimension == 2 else []))
            error = abs(uniform["solution"]["mass"] / adapted["solution"]["mass"] - 1)
            needed = uniform["unknowns"]["condensed"] * (error / wanted) ** (dimension / order)
            study.add(
                problem=name,
                rounds=len(rounds),
                k=adapted["scheme"]["k"],
                unknowns=rounds[-1]["unknowns"],
                mass=adapted["solution"]["mass"],
                uniform_unknowns=needed,
                share=rounds[-1]["unknowns"] / needed,
                seconds=seconds(adapted),
                over_last_round=seconds(adapted) / rounds[-1]["seconds"],
            )
    study.plot("problem", "share", "over_last_round")
