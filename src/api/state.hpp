// What the public handles hold.
#pragma once

#include "analysis/statistics.hpp"
#include "core/petsc.hpp"
#include "spdwg/spdwg.hpp"

namespace spdwg {

struct Domain::State {
  /// Works on a copy of the communicator, so that our messages never meet the caller's.
  explicit State(MPI_Comm of_caller);
  ~State();
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  MPI_Comm comm = MPI_COMM_NULL;
  Reporter reporter;
  DistributedMesh mesh;
};

struct Solution::State {
  Domain domain;
  Fields fields;
  ProblemType problem = ProblemType::source;
  std::vector<int> regions = {};
  Statistics statistics = {};
  int iterations = 0;
  std::filesystem::path file = {};  ///< if it was loaded
};

/// Hands a warning to the handler.
void report_warning(const std::string& text);

}  // namespace spdwg
