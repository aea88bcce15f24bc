"""Large 3D problems in the conservative form: beside deal.II, and the set that `release` compares."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import runner
from study import HERE, SMOOTH, Study, figures, seconds

STEP_59 = HERE / "step-59.toml"
VARYING = HERE / "varying-3d.toml"
CONSERVATIVE = ("-form", "conservative")
TUTORIAL = "/usr/share/doc/libdeal.ii-doc/examples/step-59"


def large(study: Study) -> None:
    """Varying coefficients on hexahedra, tetrahedra and Voronoi cells, and the paper's form under fieldsplit.

    With `benchmarks/run release large --commit COMMIT` each is compared with an earlier program.
    """
    only = study.parse(only="").only
    with tempfile.TemporaryDirectory(dir=".") as folder:
        def problems() -> Iterator[tuple[str, list[object]]]:
            yield "hexahedra, k = 2", [VARYING, *CONSERVATIVE, "-cells", 64]
            yield "hexahedra, k = 4", [VARYING, *CONSERVATIVE, "-cells", 32, "-k", 4]
            yield "Voronoi, k = 3", [VARYING, *CONSERVATIVE, "-generate", "voronoi", "-cells", "30,30,30", "-k", 3]
            yield "the paper's form", [SMOOTH, "-solver", "iterative", "-cells", 32]
            if only in "tetrahedra, k = 3":
                yield "tetrahedra, k = 3", [VARYING, *CONSERVATIVE, "-mesh", study.tetrahedra(0.0265, folder), "-k", 3]

        for name, options in problems():
            if only in name:
                summary = study.run(*options)
                study.add(run=name, **figures(summary), mass=summary["solution"]["mass"])
    study.plot("run", "seconds", "GB")


def build_tutorial(tutorial: Path, degree: int, folder: Path) -> Path:
    """deal.II's step-59 in 3D, at a degree and to a residual of 1e-8, on meshes of up to two million unknowns."""
    program = folder / "step-59"
    if program.exists():
        return program
    if not tutorial.exists():
        sys.exit(f"there is no {tutorial}; scripts/install-packages dealii installs it")
    folder.mkdir(parents=True, exist_ok=True)
    text = (tutorial / "step-59.cc").read_text()
    for pattern, value in ((r"(degree_finite_element *= *)\d+", degree), (r"(int +dimension *= *)\d", 3),
                           (r"(solver_control\(\s*\d+,\s*)1e-\d+", "1e-8"), (r"(cycle < )9 - dim", "CYCLES")):
        cycles = sum((2 ** (cycle + 1) * (degree + 1)) ** 3 < 2e6 for cycle in range(6))
        text, found = re.subn(pattern, rf"\g<1>{cycles if value == 'CYCLES' else value}", text)
        if found != 1:
            sys.exit(f"{tutorial}/step-59.cc is not as expected: it has {found} matches of {pattern}")
    (folder / "step-59.cc").write_text(text)
    (folder / "CMakeLists.txt").write_text((tutorial / "CMakeLists.txt").read_text())
    for command in (["cmake", "-S", folder, "-B", folder, "-DCMAKE_BUILD_TYPE=Release"], ["cmake", "--build", folder]):
        subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)
    return program


def tutorial_runs(output: str) -> Iterator[dict[str, float]]:
    """Its figures on each mesh. Its time is that of the set-up and the faster solve, and leaves out the right side."""
    for part in output.split("Cycle ")[1:]:
        def numbers(label: str) -> list[float]:
            return [float(word) for word in re.findall(label + r"\D*?([\d.]+(?:e[+-]?\d+)?)", part)]

        yield {"unknowns": numbers("degrees of freedom")[0], "error": numbers("L2 error")[0],
               "seconds": numbers("Total setup time")[0] + min(numbers(r"iterations\)"))}


def dealii(study: Study) -> None:
    """step-59.toml to two errors: at each degree the coarsest cube of hexahedra, and beside it deal.II's own program.

    That is built from Debian's libdeal.ii-doc, once for each of --degrees; with none it is left out. --before names
    an earlier spdwg, which runs at k = 6 to the larger error.
    """
    arguments = study.parse(degrees="8", tutorial=TUTORIAL, builds=str(runner.ROOT / "build/dealii"), before="")
    programs = {degree: build_tutorial(Path(arguments.tutorial), int(degree), Path(arguments.builds) / degree)
                for degree in str(arguments.degrees).split(",") if degree}
    for wanted in (1.4e-5, 3e-7):
        for k in (10, 11, 12):
            cells = 6
            while (error := study.program.run(STEP_59, "-k", k, "-cells", cells)["errors"]["u"]) > wanted:
                cells = max(cells + 1, int(cells * (error / wanted) ** (1 / k)))
            summary = study.run(STEP_59, "-k", k, "-cells", cells)
            study.add(run=f"{wanted:g}: spdwg, k = {k}", **figures(summary), error=summary["errors"]["u"])
    for degree, program in programs.items():
        repeats = [list(tutorial_runs(study.program.launch(program))) for _ in range(arguments.repeat)]
        for on_one_mesh in zip(*repeats):
            study.add(run=f"deal.II, Q{degree}, {on_one_mesh[0]['unknowns']:.0f}",
                      **min(on_one_mesh, key=lambda found: found["seconds"]))
    if arguments.before:
        earlier = runner.Program(arguments.before, study.program.launcher, study.program.ranks)
        summary = min((earlier.run(STEP_59, "-k", 6, "-cells", 32, "-ksp_rtol", "1e-8") for _ in range(arguments.repeat)),
                      key=seconds)
        study.add(run="before, k = 6", **figures(summary), error=summary["errors"]["u"])
    study.plot("run", "seconds", "error")
