#pragma once

#include "mesh/cut/clumps.hpp"
#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// The clumps of each owned cell that are kept, in their order, as cells with global ids. The parts
/// of a face that lie between the same two clumps become one again, and vertices that no face needs
/// are dropped. A face towards a clump that is left out gets its wall's tag. Fans are eased.
/// Collective.
Draft draft_clumps(const DistributedMesh& whole, Pieces& all,
                   const std::vector<std::vector<Clump>>& clumps, const std::vector<Tag>& walls,
                   bool with_anchors);

}  // namespace spdwg
