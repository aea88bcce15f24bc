#pragma once

#include "study/shared_mesh.hpp"
#include "study/summary.hpp"

namespace spdwg {

/// An answer on its mesh, with all that was found out about it.
struct Result {
  SharedMesh shared;
  Fields fields;
  ProblemType problem = ProblemType::source;
  std::vector<int> regions = {};
  Statistics statistics = {};
  std::optional<Summary> summary = {};  ///< a solve always gives one
  std::vector<std::string> warnings = {};

  std::vector<Snapshot> outputs = {};  ///< if they are kept
  ModeParts modes = {};
  /// Where a tolerance is to be met in time or for rates: what stands for the answer in marking.
  std::optional<Fields> envelope = {};

  [[nodiscard]] const DistributedMesh& mesh() const { return shared->mesh; }
};

}  // namespace spdwg
