#pragma once

#include "core/text.hpp"
#include "partition/distributed_mesh.hpp"
#include "problem/sample.hpp"

namespace spdwg {

/// Which region each owned cell is in, and which condition holds on each of its boundary faces.
struct Assignment {
  std::vector<int> regions;     ///< for each owned cell
  std::vector<int> boundaries;  ///< for each local face; -1 where no entry picks it
  bool absorbs = true;          ///< whether any face or cell of any rank takes mass

  /// A point on a face or corner is shared among the cells around it.
  struct Share {
    int point;
    int cell;
    double part;
  };
  std::vector<Share> shares = {};  ///< of the problem's points, in the owned cells

  /// Boundary faces are counted by their entry, or with none by their tag set.
  [[nodiscard]] int wall(const Problem& problem, const Mesh& mesh, int face) const {
    return boundaries[face] >= 0 ? boundaries[face]
                                 : count(problem.boundaries) + mesh.face_tags[face];
  }
  static int wall_count(const Problem& problem, const Mesh& mesh) {
    return count(problem.boundaries) + count(mesh.legend.face_tags);
  }

  /// The condition on a boundary face.
  [[nodiscard]] const Boundary& boundary(const Problem& problem, int face) const {
    static const Boundary otherwise;
    return boundaries[face] < 0 ? otherwise : problem.boundaries[boundaries[face]];
  }
};

/// For each tag set, whether the selector can pick it. Refuses a tag that no `kind` of thing has.
std::vector<bool> resolve_tag(const Selector& selector, const TagSets& sets, const char* kind);

/// Refuses unknown tags, cells without a region, and requests that have no answer. Warns of a
/// `where` that cuts through cells, and of an entry that picks nothing. Collective.
Assignment assign(const DistributedMesh& mesh, const Problem& problem, const Reporter& reporter);

}  // namespace spdwg
