// Choosing a rank for each cell.
#pragma once

#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// Cuts the cell graph of a whole mesh into `parts` with METIS. Parts may be empty.
std::vector<int> partition_with_metis(const Mesh& mesh, int parts);

/// Deals out a mesh that rank 0 holds whole, with METIS. Other ranks' `whole` is ignored.
/// Collective.
DistributedMesh scatter(MPI_Comm comm, Mesh whole);

/// Partitions a mesh of which each rank holds any slice, without gathering it, with PETSc's
/// MatPartitioning. Collective.
DistributedMesh repartition(MPI_Comm comm, Mesh slice);

}  // namespace spdwg
