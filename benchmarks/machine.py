"""The solver against the machine: memory bandwidth, and communication."""

import shutil
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from study import SMOOTH, Study, seconds


def beside_program(study: Study, name: str) -> Path:
    """The helpers are built next to the program, and are not installed."""
    return Path(shutil.which(study.program.path) or "").resolve().with_name(name)


def bandwidth(study: Study) -> None:
    """The whole run in units of one MatMult with the dual block, and that MatMult beside a STREAM triad."""
    arguments = study.parse(cells="32")
    helper = beside_program(study, "spdwg_bandwidth")
    whole = seconds(study.run(SMOOTH, "-solver", "coupled", "-cells", arguments.cells[0]))
    for kind in ("sbaij", "baij"):
        output = study.program.launch(helper, "-cells", arguments.cells[0], "-dual_mat_type", kind)
        product, rate, triad = map(float, output.split())
        study.add(matrix=kind, matmult_seconds=product, run_seconds=whole, run_in_matmults=whole / product,
                  matmult_GB_per_s=rate / 1e9, triad_GB_per_s=triad / 1e9)
    study.plot("matrix", "run_in_matmults", "matmult_GB_per_s", "triad_GB_per_s")


def traffic(study: Study, ranks: int, cells: int, steps: int) -> NDArray[np.float64]:
    """For each rank: its messages, their bytes, and its reductions and gathers."""
    output = study.program.on(ranks).launch(
        "env", f"LD_PRELOAD={beside_program(study, 'libspdwg_count_messages.so')}", study.program.path, SMOOTH, "-quiet",
        "-o", "none", "-solver", "coupled", "-cells", cells, "-ksp_max_it", steps, *study.options, statuses=(3,))
    rows = [list(map(float, line.split()[1:])) for line in output.splitlines() if line.startswith("counted")]
    return np.array(sorted(rows))[:, 1:]


def messages(study: Study) -> None:
    """Messages, bytes and reductions in one iteration, hypre's included, with cells^3 hexahedra a rank.

    They are the difference between runs of 2 and of 7 iterations.
    """
    arguments = study.parse("2,4,8,16,32", cells="10")
    for ranks in arguments.ranks:
        cells = round(arguments.cells[0] * ranks ** (1 / 3))
        each = (traffic(study, ranks, cells, 7) - traffic(study, ranks, cells, 2)) / 5
        study.add(ranks=ranks, cells=cells**3, messages_mean=float(each[:, 0].mean()), messages_most=float(each[:, 0].max()),
                  kB_most=float(each[:, 1].max() / 1e3), reductions=float(each[:, 2].max()))
    study.plot("ranks", "messages_most", "kB_most", "reductions")
