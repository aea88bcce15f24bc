#pragma once

#include "system/primal_dual/local_system.hpp"

namespace spdwg {

/// Which faces the smoother relaxes together.
enum class Smoothing {
  /// All the faces around an edge; in 2D, around a vertex. Across thin cells, such patches are
  /// joined
  /// into stacks, since errors that are smooth through a stack cost little energy.
  patches,
  faces,  ///< each face alone: cheaper, but enough only for well-shaped cells with many faces
};

/// The groups of faces, as slots, in the order in which to relax them. They cover the owned faces
/// and reach into the ghost layer.
Adjacency find_patches(const LocalSystem& system, Smoothing smoothing);

}  // namespace spdwg
