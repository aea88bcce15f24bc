// What intervals tell of a formula's zeros.
#pragma once

#include "mesh/cut/level.hpp"
#include "survey/formulas/bounds.hpp"

namespace spdwg {

struct Explored {
  Level level;
  bool is_present = false;
  /// Whether it stays tangled along a whole line or sheet, so that `look` gives up early.
  bool is_too_fine = false;
};

/// The level of a function, for the boxes inside `whole`.
Explored explore(std::vector<Step> function, const Box& whole, std::span<const Interval> arrays);

}  // namespace spdwg
