// A mesh cut along surfaces. Each rank cuts its own cells, and their ghosts to keep in step.
#pragma once

#include "mesh/cut/clumps.hpp"
#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// What to cut along, and what to keep. It is the same on every rank.
struct Carving {
  std::vector<Level> levels;  ///< those on walls last
  Classifier classify;
  std::vector<Tag> walls;  ///< for each Fate::wall
};

/// A cell of the uncut mesh.
struct Parent {
  GlobalIndex id = 0;
  double diameter = 0;
};

struct Carved {
  /// With anchors. None if the surfaces lie along the faces that there were, and there are no
  /// walls.
  std::optional<DistributedMesh> mesh;
  Rows<Parent> parents;    ///< for each owned cell, those that it has a part of
  double turn = 0;         ///< as in Halving
  std::string unresolved;  ///< likewise; empty if there is no such place
};

/// Cells under a quarter of their parent are joined to a neighbour on the same side, if they have
/// one. The mesh may be left with no cells. It does not depend on the ranks. Collective.
Carved carve(const DistributedMesh& whole, const Carving& carving, const Fineness& fineness);

}  // namespace spdwg
