#pragma once

#include "problem/assignment.hpp"

namespace spdwg {

/// Refuses a problem whose boundary conditions do not determine one answer, and says why. Returns
/// whether any face or cell takes mass. Collective.
bool require_well_posed(const DistributedMesh& mesh, const Problem& problem,
                        const Assignment& assignment, const Reporter& reporter);

}  // namespace spdwg
