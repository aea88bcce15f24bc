#pragma once

#include "study/shared_mesh.hpp"
#include "survey/features.hpp"

namespace spdwg {

/// The mesh with cells that are small enough for a solve to see each smooth, thin feature of the
/// problem; the same one if there is none. Warns of what it cannot follow. Collective.
SharedMesh first_mesh(SharedMesh shared, const Problem& problem, const Features& features,
                      const Reporter& reporter);

}  // namespace spdwg
