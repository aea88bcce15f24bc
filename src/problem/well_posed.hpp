#pragma once

#include "problem/assignment.hpp"

namespace spdwg {

/// Refuses sources and boundary values that the type of problem or boundary does not take.
void require_fitting_data(const Problem& problem);

/// Refuses a problem whose boundary conditions do not determine one answer, and says why. Returns
/// whether any face is Dirichlet. Collective.
bool require_well_posed(const DistributedMesh& mesh, const Problem& problem,
                        const Assignment& assignment, const Reporter& reporter);

}  // namespace spdwg
