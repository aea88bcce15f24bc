// Groups of nodes, as tags of the boundary.
#pragma once

#include "mesh/draft.hpp"

namespace spdwg {

struct NodeGroup {
  Tag tag;
  std::vector<int> points = {};
};

/// Tags each boundary face whose corners are all in a group; groups with one tag count as one.
/// Nodes that are on no such face get a notice. Returns how many boundary faces have each corner in
/// some group, but not all in one.
///
/// The draft's own face tags keep their meaning. A group that goes by the label of one is dropped
/// if it has no further face, and is otherwise called "nodes=label".
int tag_by_nodes(const std::vector<NodeGroup>& groups, Draft& draft);

}  // namespace spdwg
