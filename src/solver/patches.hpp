#pragma once

#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// Which faces the smoother relaxes together.
enum class Smoothing {
  automatic,  ///< patches around simplices and distorted cells, single faces elsewhere
  faces,      ///< each face alone
  patches,    ///< all the faces around an edge; in 2D, around a vertex
};

/// The groups of faces, as slots, in the order in which to relax them. They cover the owned faces
/// and reach into the ghost layer. Collective.
Adjacency find_patches(const DistributedMesh& mesh, Smoothing smoothing);

}  // namespace spdwg
