#pragma once

#include "study/shared_mesh.hpp"

namespace spdwg {

/// Refines a cut mesh towards each target, hole, wire or window that absorbs and is much narrower
/// than its cells. No polynomial on such a cell can fall to the wall's value, so every degree would
/// miss what it takes. With a tolerance, also towards the WindowEdges. Collective.
void refine_at_small_walls(SharedMesh& shared, const Problem& problem,
                           std::optional<double> tolerance);

}  // namespace spdwg
