#pragma once

#include "problem/assignment.hpp"

namespace spdwg {

/// For each local face, whether it is inside the domain and the first entry with a tag that picks
/// it is Dirichlet. Warns of other conditions on inner faces, which are not held. Collective.
std::vector<char> find_held_faces(const DistributedMesh& mesh, const Problem& problem,
                                  const Reporter& reporter);

}  // namespace spdwg
