#pragma once

#include "partition/distributed_mesh.hpp"

namespace spdwg {

struct Nearby {
  bool is_found = false;  ///< on some rank
  int cell = -1;          ///< the owned cell, if it is this rank's
};

/// A point of the true domain may lie just beyond the flat faces that stand for a curved wall. For
/// each of these, which no cell holds, finds the cell of the nearest face that is within its
/// wall's bulge. A mesh without anchors has none. All ranks give the same points. Collective.
std::vector<Nearby> find_beyond_walls(const DistributedMesh& mesh,
                                      const std::vector<Point>& points);

}  // namespace spdwg
