"""Response times of a decision model in PyDDM:  pyddm_peer.py MODEL implicit|cn|analytical DX DT

It prints the densities at both bounds at t = 0.02, 0.04, ... 2, and the processor time from
making the model to having them.
"""

import json
import logging
import sys
import time
from typing import Any

import pyddm

DRIFTS = {"constant": 1, "leaky": lambda x: 1 - 2 * x, "urgent": lambda x, t: 0.5 + t - x}


def solve(model: str, method: str, dx: float, dt: float) -> dict[str, Any]:
    start = time.process_time()
    posed = pyddm.gddm(drift=DRIFTS[model], noise=1, bound=1, starting_position=0.2, mixture_coef=0, dx=dx, dt=dt, T_dur=2)
    solution = posed.solve_analytical() if method == "analytical" else \
        posed.solve_numerical_cn() if method == "cn" else posed.solve_numerical_implicit()
    every = round(0.02 / dt)
    densities = [solution.pdf(choice)[every::every].tolist() for choice in ("correct", "error")]
    return {"densities": densities, "seconds": time.process_time() - start, "version": pyddm.__version__}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    name, way, width, step = sys.argv[1:]
    solve(name, way, 0.1, 0.02)
    print(json.dumps(solve(name, way, float(width), float(step))))
