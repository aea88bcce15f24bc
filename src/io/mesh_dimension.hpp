#pragma once

#include "io/load_mesh.hpp"

namespace spdwg {

/// For a `source` that options have made of a case's `original`: where neither its generator nor
/// its numbers tell its dimension, gives it the original's, which may mean reading that.
/// Collective.
void keep_dimension(MPI_Comm comm, const MeshSource& original, MeshSource& source,
                    const Reporter& reporter);

}  // namespace spdwg
