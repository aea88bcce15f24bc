"""The solver against the machine: memory bandwidth, arithmetic, and communication."""

import shutil
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from study import HERE, SMOOTH, Study, seconds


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


def product(study: Study) -> None:
    """Unknowns a second in one product of the conservative form, beside the machine's bandwidth and peak arithmetic.

    `bound` is what the bandwidth would allow if only x were read and y written.
    """
    arguments = study.parse(degrees="2,3,4,6,8,10,12", unknowns="2e6")
    helper = beside_program(study, "spdwg_product")
    triad, peak = map(float, study.program.launch(helper).split())
    print(f"a triad moves {triad / 1e9:.3g} GB/s, and multiply-adds reach {peak / 1e9:.3g} Gflop/s")
    for case in ("step-59", "varying-3d"):
        for k in map(int, arguments.degrees.split(",")):
            cells = round((6 * float(arguments.unknowns) / (k * (k + 1) * (k + 2))) ** (1 / 3))
            for matrix in ("free", "stored") if k <= 4 else ("free",):
                output = study.program.launch(helper, HERE / f"{case}.toml", k, cells, matrix)
                unknowns, spent, flops = map(float, output.split())
                study.add(run=f"{case}, {matrix}", k=k, million_a_second=unknowns / spent / 1e6, bound=triad / 16e6,
                          flops_an_unknown=flops / unknowns, share_of_peak=flops / spent / peak)
    study.plot("k", "million_a_second", "share_of_peak", by="run")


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
