// Pieces put back together into cells.
#pragma once

#include "mesh/cut/cutter.hpp"

namespace spdwg {

/// What the problem makes of a point.
struct Fate {
  std::uint64_t branch = 0;  ///< points of one cell that have the same need no face between them
  int wall = -1;             ///< if it is outside the domain: the number of the wall around it

  bool operator==(const Fate&) const = default;
};

/// Sets the fate of each point of a batch.
using Classifier = std::function<void(const Batch&, std::span<Fate>)>;

/// The pieces of one parent that become one cell, or are left out together.
struct Clump {
  std::vector<int> pieces;
  Fate fate;
  Point anchor;
  double share = 1;  ///< of the measure that it would have if no surface passed
};

/// For each of the first `parents` cells, its clumps. They are as large as they can be, while each
/// is one shell, and leaves room in `most_sides` for the small ones that may join it.
std::vector<std::vector<Clump>> gather_clumps(Pieces& all, const Box& bounds,
                                              const std::vector<Level>& levels,
                                              const Halving& halving,
                                              const std::vector<std::vector<int>>& families,
                                              int parents, const Classifier& classify);

}  // namespace spdwg
