// The cheapest way to cut an error: a higher degree everywhere, and smaller cells here and there.
#pragma once

#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// An error that is a sum over the cells, and is to come down to 1. Each vector has an entry for
/// each owned cell.
struct Goal {
  std::vector<double> errors;
  std::vector<double> decays;  ///< what a degree more leaves of each
  /// Halving a cell of degree s divides its error by 2^(order s): 2 for a number, 1 for a norm.
  int order = 1;
};

/// The sums of the errors in the cells that are marked, and in the others.
struct Split {
  double marked = 0;
  double rest = 0;
};

/// Marks the cells of the largest errors until the rest is under 1, as far as one round should go.
/// Divides the errors by the least that is marked. Collective.
Split mark_largest(const DistributedMesh& mesh, std::vector<double>& errors);

/// A plan for the next round.
struct Remedy {
  int degrees = 0;  ///< to add
  /// For each goal and owned cell, its error over the least at which cells are halved.
  std::vector<std::vector<double>> excesses;

  [[nodiscard]] bool halves(int cell) const {
    return std::ranges::any_of(excesses, [&](const auto& excess) { return excess[cell] >= 1; });
  }
};

/// For each degree from s to `highest`, and as far as a prediction holds, halves the cells of the
/// largest errors until the others meet each goal. Takes the plan whose solve is then the cheapest,
/// counting what it would cost to remove any error that is left. Collective.
Remedy cheapest_plan(const DistributedMesh& mesh, int s, int highest, std::span<const Goal> goals);

/// The highest s that pays on these cells. Collective.
int highest_s_for(const DistributedMesh& mesh);

}  // namespace spdwg
