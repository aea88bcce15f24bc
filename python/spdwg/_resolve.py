"""How a Process solves its cases. The library's tolerance is for numbers, and a density's mass is right on any mesh;
so here is one for a whole density."""

import math

from spdwg_result import WATCHED

from ._callables import AXES
from ._mesh import Mesh
from ._model import OtherWall, Table
from ._result import Result, ToleranceError
from ._solve import OTHER_WALLS, solve_silently, warned

MOST_ROUNDS = 20
MOST_UNKNOWNS = {1: 100_000, 2: 100_000, 3: 50_000}  # a result with more is not refined for its shape
FOR_PICTURES = 1e-3
ROUGH = 0.05  # with an error under this, a higher degree helps
HIGHEST_DEGREE = 6


def _weights(mesh: Mesh) -> dict[str, str]:
    """Their integrals tell how the mass is shared out. They are positive, so that nothing cancels."""
    weights = [f"2 + cos({waves * math.pi / (upper - lower):.6g}*({axis} - ({lower:.12g})) + 1)"
               for axis, (lower, upper) in zip(AXES, mesh.bounds()) for waves in (1, 4)]
    return {WATCHED + weight: weight for weight in weights}


def _names(case: Table) -> dict[str, str]:
    """Messages speak of a Process's own arguments, and not of the tables that it makes of them."""
    names = {f"region[{i}]": f"regions[{i}]" for i in range(len(case["region"]) - 1)}
    names |= {f"boundary[{i}]": OTHER_WALLS if isinstance(wall, OtherWall) else f"walls[{wall['name']!r}]"
              for i, wall in enumerate(case["boundary"])}
    names |= {f"point[{i}]": "the start" for i in range(len(case.get("point", ())))}
    return names | {f"region[{len(case['region']) - 1}]": "", "output.integrals": "means", "output.probes": "probes",
                    "initial": "the start", "the start.at": "the start"}


def resolve_numbers(case: Table, options: Table) -> Result:
    """Solves a case that a Process has made."""
    return warned(lambda notes: solve_silently(case, notes, _names(case), **options))


def resolve_density(case: Table, options: Table) -> Result:
    """Solves until some smooth moments are within the tolerance, and then refines further until the shape is too."""
    if options["tolerance"] is None:
        return resolve_numbers(case, options)
    return warned(lambda notes: _refine(case, options, notes))


def _refine(case: Table, options: Table, notes: list[str]) -> Result:
    output = case["output"]
    asks_for_numbers = output["integrals"] or output["probes"] is not None
    case = case | {"output": output | {"integrals": _weights(case["mesh"]) | output["integrals"]}}
    wanted = max(float(options["tolerance"]), FOR_PICTURES if asks_for_numbers else 0)
    best: tuple[float, Result] | None = None
    for _ in range(MOST_ROUNDS):
        notes.clear()
        try:
            result = solve_silently(case, notes, _names(case), **options)
        except ToleranceError:
            if best is None:
                raise
            break
        ranks, solution, k = result._ranks, result._solution, result.summary["scheme"]["k"]
        if (error := ranks.call(solution.shape_error)) <= wanted:
            return result
        best = best if best is not None and best[0] < min(error, ROUGH) else (error, result)
        # An error that grows once the shape is roughly right means that the density is singular, as on a wall without noise.
        if error > 5 * best[0] or result.summary["unknowns"]["primal"] > MOST_UNKNOWNS[result.mesh.dimension]:
            break
        # A higher degree gains about a factor of five, and smaller cells see to the rest.
        raises_degree = k < HIGHEST_DEGREE and error < ROUGH
        finer = ranks.call(lambda: solution.finer_domain(wanted * (4 if raises_degree else 1)))
        case, options = case | {"mesh": Mesh._of(finer, ranks)}, options | {"k": k + raises_degree, "refine": None}
    assert best is not None
    least, result = best
    result.summary["warnings"].append(
        f"the numbers meet the tolerance, but the density's own L1 error is about {least:.1e} of its mass"
        + (", and grows on finer cells; does mass pile up at a wall or a point?" if error > 2 * least else ""))
    notes[:] = result.summary["warnings"]
    return result
