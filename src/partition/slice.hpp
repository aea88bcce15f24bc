#pragma once

#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// The mesh with its cells cut wherever a coordinate has one of these values. The parts keep their
/// cells' tags, data and ranks, and none is joined to another. Collective.
DistributedMesh slice(const DistributedMesh& mesh,
                      const std::array<std::vector<double>, 3>& planes);

}  // namespace spdwg
