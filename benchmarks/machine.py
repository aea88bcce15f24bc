"""The solver against the machine: memory bandwidth, and communication."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from study import SMOOTH, Study, seconds


def bandwidth(study: Study) -> None:
    """The whole run in units of one MatMult with the dual block, and that MatMult beside a STREAM triad."""
    arguments = study.parse(cells="32")
    helper = Path(shutil.which(arguments.spdwg) or "").with_name("spdwg_bandwidth")
    whole = seconds(study.run(SMOOTH, "-solver", "iterative", "-cells", arguments.cells[0]))
    for kind in ("sbaij", "baij"):
        output = study.program.launch(helper, "-cells", arguments.cells[0], "-dual_mat_type", kind)
        product, rate, triad = map(float, output.split())
        study.add(matrix=kind, matmult_seconds=product, run_seconds=whole, run_in_matmults=whole / product,
                  matmult_GB_per_s=rate / 1e9, triad_GB_per_s=triad / 1e9)
    study.plot("matrix", "run_in_matmults", "matmult_GB_per_s", "triad_GB_per_s")


def traffic(study: Study, ranks: int, cells: int, steps: int) -> np.ndarray:
    """For each rank: its messages, their bytes, and its collective calls, by Open MPI's monitoring."""
    with tempfile.TemporaryDirectory(dir=".") as folder:
        first, _, rest = study.program.launcher.partition(" ")
        launcher = (f"{first} --mca pml_monitoring_enable 2 --mca pml_monitoring_enable_output 3 "
                    f"--mca pml_monitoring_filename {folder}/rank {rest}")
        replace(study.program, launcher=launcher, ranks=ranks).run(
            SMOOTH, "-solver", "iterative", "-cells", cells, "-ksp_max_it", steps, *study.options, may_stall=True)
        counts = np.zeros((ranks, 3))
        for rank in range(ranks):
            for fields in (line.split("\t") for line in Path(f"{folder}/rank.{rank}.prof").read_text().splitlines()):
                if fields[0] == "E":
                    counts[rank, :2] += int(fields[4].split()[0]), int(fields[3].split()[0])
                elif fields[0] in ("A2A", "A2O", "O2A"):
                    counts[rank, 2] += int(fields[3].split()[0])
    return counts


def messages(study: Study) -> None:
    """Messages, bytes and reductions in one iteration, hypre's included, with cells^3 hexahedra a rank.

    They are the difference between runs of 2 and of 7 iterations. It needs Open MPI's mpirun.
    """
    arguments = study.parse("2,4,8,16,32", cells="10")
    for ranks in arguments.ranks:
        cells = round(arguments.cells[0] * ranks ** (1 / 3))
        each = (traffic(study, ranks, cells, 7) - traffic(study, ranks, cells, 2)) / 5
        study.add(ranks=ranks, cells=cells**3, messages_mean=float(each[:, 0].mean()), messages_most=float(each[:, 0].max()),
                  kB_most=float(each[:, 1].max() / 1e3), reductions=float(each[:, 2].max()))
    study.plot("ranks", "messages_most", "kB_most", "reductions")
