#pragma once

#include "problem/assignment.hpp"

namespace spdwg {

/// Assignment::boundaries alone, with no check of the problem as a whole. Collective.
std::vector<int> pick_boundaries(const DistributedMesh& mesh, const Problem& problem);

}  // namespace spdwg
