// What a problem's fields say before any solve.
#pragma once

#include "mesh/cut/level.hpp"
#include "partition/distributed_mesh.hpp"
#include "survey/finding.hpp"

namespace spdwg {

/// For each axis, the rising coordinates of planes across it.
using AxisPlanes = std::array<std::vector<double>, 3>;

/// The places where a problem is not smooth. They are the same on every rank.
struct Features {
  /// The surfaces of `inside`, of targets and of each `where`, and the steps and kinks of the
  /// fields. Those of `inside` and of targets come first, and those on walls last.
  std::vector<Level> levels;
  /// Sets a key for each point. Two points of one cell have the same key if every field takes the
  /// same smooth branch at both, and they are in the same region. Where the key stays the same
  /// across a level, no face is needed there. With none, every level counts everywhere.
  std::function<void(const Batch&, std::span<std::uint64_t>)> branches = {};
  /// The numbers of the levels across which a callable steps. Unlike a formula, it cannot be held
  /// to the branch of a cell's anchor.
  std::vector<int> callables_steps = {};

  /// Those of the levels in cells that are planes across an axis.
  AxisPlanes planes = {};
  /// All that sampling the callables has shown.
  std::vector<Finding> of_callables = {};
  /// Names a field whose surfaces the levels may not follow whole, if there is one.
  std::string doubt = {};
};

/// Collective.
Features find_features(const DistributedMesh& mesh, const Problem& problem);

}  // namespace spdwg
