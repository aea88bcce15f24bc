"""The two forms against each other."""

import math
import tempfile
from pathlib import Path

from solvers import PUBLIC
from study import HERE, SMOOTH, SMOOTH_2D, Study, figures, seconds

CONSERVATIVE = ("-form", "conservative")


def forms(study: Study) -> None:
    """The conservative form against the paper's, on hexahedra."""
    cells = study.parse(cells="64").cells[0]
    papers, ours = study.compare([([SMOOTH, "-cells", cells, "-form", form], study.program.ranks)
                                  for form in ("primal-dual", "conservative")])
    for summary in (papers, ours):
        study.add(form=summary["scheme"]["form"], **figures(summary), times_as_fast=seconds(papers) / seconds(summary),
                  times_less_memory=papers["peak_bytes"]["sum"] / summary["peak_bytes"]["sum"],
                  times_the_error=summary["errors"]["u"] / papers["errors"]["u"])
    study.plot("form", "seconds", "GB")


def step(study: Study) -> None:
    """A time step against a whole steady run, on hexahedra. A Gaussian spreads, and the source fills in."""
    cells = study.parse("1", cells="48").cells[0]
    options = ("-cells", cells, "-estimate", "false")
    steady = {form: seconds(study.run(SMOOTH, *options, "-form", form)) for form in ("primal-dual", "conservative")}
    with tempfile.TemporaryDirectory(dir=".") as folder:
        path = Path(folder) / "case.toml"
        for name, steps in (("adaptive", ""), ("even", "step = 0.005")):
            path.write_text(SMOOTH.read_text() + 'initial = "exp(-30*((x - 0.4)^2 + (y - 0.5)^2 + (z - 0.5)^2))"\n'
                            f'[problem]\ntype = "transient"\n[time]\nend = 0.1\noutputs = 2\n{steps}\n')
            summary = study.program.run(path, *options, *study.options)
            each = (summary["seconds"]["setup"] + summary["seconds"]["solve"]) / summary["time"]["steps"]
            study.add(run=name, **figures(summary), steps=summary["time"]["steps"], seconds_a_step=each,
                      **{f"over {form}": each / whole for form, whole in steady.items()})
    study.plot("run", "seconds_a_step")


def robustness(study: Study) -> None:
    """The conservative form's iterations on many meshes and coefficients, on each number of ranks."""
    arguments = study.parse("1,16", public=PUBLIC)
    with tempfile.TemporaryDirectory(dir=".") as folder:
        tetrahedra = study.tetrahedra(0.07, folder)
        problems: dict[str, list[object]] = {
            "hexahedra": [SMOOTH, "-cells", 32],
            "Voronoi": [SMOOTH, "-generate", "voronoi", "-cells", "16,16,16"],
            "Gmsh tetrahedra": [SMOOTH, "-mesh", tetrahedra],
            "tetrahedra, anisotropy 100": [SMOOTH, "-mesh", tetrahedra, "-set", "stretch=67"],
            "drift 1000": [SMOOTH, "-cells", 32, "-set", "speed=1000"],
            "double well, 15 kT": [HERE / "wells.toml"]}
        if Path(arguments.public).exists():
            problems["Kershaw"] = [SMOOTH_2D, "-mesh", Path(arguments.public) / "fvca5/mesh4_1_3.typ2"]
        for name, options in problems.items():
            for ranks in arguments.ranks:
                summary = study.run(*options, *CONSERVATIVE, "-solver", "coupled", ranks=ranks)
                study.add(problem=name, **figures(summary), probing=summary["solver"]["probing_iterations"])
    study.plot("ranks", "iterations", by="problem")


def threshold(study: Study) -> None:
    """The error of each form against the strength of a constant drift away from the only exit, on 16^2 squares."""
    study.parse("1")
    with tempfile.TemporaryDirectory(dir=".") as folder:
        path = Path(folder) / "case.toml"
        for kind, source in (("source", "source = 1"), ("exit-time", "")):
            for speed in (2, 3, 3.5, 4, 6, 8):
                path.write_text(f'[problem]\ntype = "{kind}"\n[mesh]\ngenerate = "quadrilaterals"\ncells = 16\n[[region]]\n'
                                f'diffusion = 2\ndrift = [{-speed}, 0]\n{source}\n[[boundary]]\ntag = "xmax"\n'
                                '[[boundary]]\ntype = "reflecting"\n')
                truth = (math.exp(speed) - math.expm1(speed) / speed) / speed**2 - 0.5 / speed
                for form in ("primal-dual", "conservative"):
                    summary = study.run(path, "-form", form)
                    study.add(run=f"{kind}, {form}", strength=summary["scheme"]["drift_strength"],
                              error=abs(summary["solution"]["mass"] / truth - 1))
    study.plot("strength", "error", by="run", log=True)
