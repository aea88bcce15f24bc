#pragma once

#include "core/text.hpp"
#include "partition/distributed_mesh.hpp"
#include "spdwg/problem/problem.hpp"

namespace spdwg {

/// Warns once of curves that a run takes as flat faces, which no bar covers: those of a high-order
/// mesh if the run does not cut, and a first-order mesh's chords if they matter. `mesh` is the one
/// that was given, refined or not. Collective.
void warn_of_straight_faces(const DistributedMesh& mesh, const Problem& problem,
                            std::optional<double> tolerance, bool cuts, const Reporter& reporter);

}  // namespace spdwg
