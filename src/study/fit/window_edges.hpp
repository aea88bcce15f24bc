#pragma once

#include "mesh/forest.hpp"
#include "partition/distributed_mesh.hpp"
#include "spdwg/problem/problem.hpp"

namespace spdwg {

/// Where a window that holds a value ends in the middle of a cell's wall, the answer is singular.
/// Every degree then acts as if the edge lay a little aside, so their differences do not show it.
struct WindowEdges {
  double doubt = 0;                 ///< the largest share of a window that may be so misplaced
  std::vector<Forest::Mark> marks;  ///< for each owned cell: what brings that under the goal
};

/// Collective.
WindowEdges find_window_edges(const DistributedMesh& mesh, const Problem& problem, double goal = 1);

}  // namespace spdwg
