#pragma once

#include "problem/assignment.hpp"

namespace spdwg {

/// Warns of what is well defined, but seldom what was meant. Collective.
void warn_of_surprises(const DistributedMesh& mesh, const Problem& problem,
                       const Assignment& assignment, const Reporter& reporter);

}  // namespace spdwg
