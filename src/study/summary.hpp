// What a run found and what it cost, as data.
#pragma once

#include "analysis/history.hpp"
#include "solver/steady.hpp"

namespace spdwg {

struct Cost {
  PhaseSeconds seconds{};  ///< on the slowest rank
  double total_seconds = 0;
  double peak_sum = 0;  ///< bytes
  double peak_largest = 0;

  /// Whether a phase is listed. That of the error bars is only if there are any.
  [[nodiscard]] bool has(int phase) const {
    return phase != static_cast<int>(Phase::estimate) || seconds[phase] > 0;
  }
};

/// One mesh on the way to a tolerance.
struct Round {
  GlobalIndex cells = 0;
  int k = 0;
  GlobalIndex unknowns = 0;
  double worst = 0;  ///< the largest relative bar
  double seconds = 0;
};

/// What a run on one mesh found.
struct Summary : Findings {
  /// Describes the mesh and the unknowns.
  explicit Summary(const Discretisation& posed);

  int ranks;
  int dimension;
  GlobalIndex cells;
  GlobalIndex faces;
  double measure;
  double boundary_measure;
  double h;
  std::vector<int> periodic;
  GlobalIndex primal;
  GlobalIndex dual;
  GlobalIndex condensed;
  Spaces spaces;
  ProblemType problem;
  double drift;

  std::optional<SolveReport> solver;
  std::optional<Statistics> statistics;
  std::vector<Round> rounds;
  std::optional<double> shape_error;  ///< if there was a tolerance for it
  std::string unmet;                  ///< why the tolerance was not met, if it was not
  Cost cost;
};

}  // namespace spdwg
