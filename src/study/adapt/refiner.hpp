#pragma once

#include "mesh/forest.hpp"
#include "study/shared_mesh.hpp"

namespace spdwg {

/// Replaces a mesh by one that is refined here and there. Rank 0 keeps the forest with it, for
/// the next time, and deals out the new mesh. A cut mesh has its background refined, and is cut
/// again. `marks` has an entry for each owned cell. Returns
/// whether any cell was halved. Collective.
bool refine_marked(SharedMesh& shared, const std::vector<Forest::Mark>& marks);

}  // namespace spdwg
