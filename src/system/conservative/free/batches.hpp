#pragma once

#include "element/lanes/program.hpp"
#include "system/conservative/bases.hpp"

namespace spdwg {

/// The owned cells that have a Placement, in batches of one shape that lie close together.
struct Batches {
  /// It does not communicate.
  Batches(const DistributedMesh& mesh, const CellBases& bases);

  using Lanes = std::array<int, lanes::width>;

  /// A place that a face can have on a reference shape: a whole side, or the part of one that
  /// hanging nodes leave. Both cells of a face run through it alike, and so share its basis.
  struct Slot {
    Placement face;  ///< in the coordinates r of the cell
    Point area;      ///< outward, over the shape's volume
  };
  /// A slot that any of a batch's cells has.
  struct Side {
    int slot = 0;
    Lanes faces{};  ///< -1 in a lane that has none
  };
  struct Batch {
    int straight = 0;  ///< see Placement
    int size = 0;
    Lanes cells{};  ///< the lanes beyond `size` repeat the last
    int first_side = 0;
    int sides = 0;
  };

  std::vector<Slot> slots;
  std::vector<Side> sides;
  std::vector<Batch> batches;
  std::vector<int> places;  ///< for each owned cell, its batch times the width plus its lane; or -1
};

/// 0 or 1: the place of a face's owned cell among the DistributedMesh::face_cells of its leader.
inline int side_of(const DistributedMesh& mesh, int cell, int face) {
  const int leader = mesh.leader(face);
  return (mesh.local.face_cells[leader][0] == (leader == face ? cell : -1)) ? 0 : 1;
}

}  // namespace spdwg
