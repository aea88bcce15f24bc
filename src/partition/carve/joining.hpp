#pragma once

#include "partition/carve/carve.hpp"

namespace spdwg {

/// What joining needs to know of a cell.
struct Kin {
  Parent parent;
  std::uint64_t branch = 0;
  bool is_small = false;
};

/// Joins each small cell to the neighbour with which it shares most of its surface, among those of
/// its branch, tags and data that are not small or have joined one that is not. It moves to that
/// one's rank. `kin` has an entry for each owned cell, and `parents` gets a row for each of the
/// result's. Collective.
DistributedMesh join_small_cells(DistributedMesh mesh, std::vector<Kin> kin, Rows<Parent>& parents);

}  // namespace spdwg
