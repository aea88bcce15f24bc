#pragma once

#include "mesh/forest.hpp"
#include "partition/distributed_mesh.hpp"
#include "spdwg/problem/problem.hpp"

namespace spdwg {

/// The answer is singular where a window that holds a value ends in the middle of a cell's wall,
/// and where a cell wraps around an inner corner. Every degree then acts as if the edge lay a
/// little aside, so their differences do not show it.
struct WindowEdges {
  double doubt = 0;                 ///< the relative error that this may cause
  std::vector<Forest::Mark> marks;  ///< for each owned cell: what brings that under the goal
};

/// Collective.
WindowEdges find_window_edges(const DistributedMesh& mesh, const Problem& problem, double goal = 1);

}  // namespace spdwg
