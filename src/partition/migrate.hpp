// Moving cells between ranks.
#pragma once

#include "core/collective.hpp"
#include "mesh/draft.hpp"

namespace spdwg {

/// Sends the cells in row r of `cells` to rank r, with their faces, vertices, tags and data.
/// Returns what arrives: this rank's own cells, then the others by rank of origin.
/// `origins` gets the rank that each cell came from. Collective.
Draft migrate(MPI_Comm comm, const Mesh& mesh, const Adjacency& cells,
              std::vector<int>* origins = nullptr);

/// Sends each of the first `destinations.size()` cells to one rank, and orders them along a
/// space-filling curve so that neighbours are near in memory. Collective.
Draft redistribute(MPI_Comm comm, const Mesh& mesh, const std::vector<int>& destinations);

}  // namespace spdwg
