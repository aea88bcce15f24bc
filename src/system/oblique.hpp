// Jumps of the diffusion at which the direction of a n changes, and not only its size.
#pragma once

#include "problem/assignment.hpp"

namespace spdwg {

/// The local faces across which a n / n.a.n jumps, judged just inside each cell. `regions` is for
/// each local cell.
std::vector<int> oblique_faces(const DistributedMesh& whole, const Problem& problem,
                               const std::vector<int>& regions);

/// The middle of the first cell at such a face; empty if there is none. Collective.
std::string oblique_place(const DistributedMesh& mesh, const Problem& problem,
                          const Assignment& assignment);

}  // namespace spdwg
