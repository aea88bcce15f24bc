"""A tolerance for a whole density. The library's is for numbers, and a density's mass is right on any mesh."""

import math
from typing import Any

from ._callables import AXES
from ._errors import warn
from ._mesh import Mesh
from ._result import WATCHED, Result
from ._solve import solve

MOST_CELLS = 70_000
FOR_PICTURES = 1e-3


def _weights(mesh: Mesh) -> dict[str, str]:
    """Their integrals tell how the mass is shared out. They are positive, so that nothing cancels."""
    weights = [f"2 + cos({waves * math.pi / (upper - lower):.6g}*({axis} - ({lower:.12g})) + 1)"
               for axis, (lower, upper) in zip(AXES, mesh.bounds()) for waves in (1, 4)]
    return {WATCHED + weight: weight for weight in weights}


def _shape_error(result: Result) -> float:
    outputs = len(result.history.t) if "history" in result.summary else 0
    parts = [result, *(result.output(i) for i in range(1, outputs))]
    return max(result._ranks.call(part._solution.shape_error) for part in parts)


def resolve_density(case: dict[str, Any], options: dict[str, Any]) -> Result:
    """Solves until some smooth moments are within the tolerance, and then halves all cells until the shape is too."""
    if options["tolerance"] is None:
        return solve(case, **options)
    output = case["output"]
    asks_for_numbers = output["integrals"] or output["probes"] is not None
    case = case | {"output": output | {"integrals": _weights(case["mesh"]) | output["integrals"]}}
    while True:
        result = solve(case, **options)
        wanted = max(float(options["tolerance"]), FOR_PICTURES if asks_for_numbers else 0)
        if (error := _shape_error(result)) <= wanted:
            return result
        k, mesh = result.summary["scheme"]["k"], result.mesh
        if mesh.cells * 2**mesh.dimension > MOST_CELLS / (1 if mesh.dimension < 3 else 8):
            text = f"the numbers meet the tolerance, but the density's own L1 error is about {error:.1e} of its mass"
            result.summary["warnings"].append(text)
            warn(text)
            return result
        case, options = case | {"mesh": mesh.refined()}, options | {"k": k, "refine": None}
