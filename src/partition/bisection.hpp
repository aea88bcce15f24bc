#pragma once

#include "core/collective.hpp"
#include "mesh/mesh.hpp"

namespace spdwg {

/// A rank for each of this rank's cells, by recursive coordinate bisection of all ranks' cells. It
/// needs no library and no graph. A cell weighs as much as it has faces. Collective.
std::vector<int> bisect(MPI_Comm comm, const Mesh& mesh);

}  // namespace spdwg
