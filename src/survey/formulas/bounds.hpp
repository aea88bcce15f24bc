// What a formula can do in a box.
#pragma once

#include "core/point.hpp"
#include "problem/formula/formula.hpp"
#include "survey/formulas/interval.hpp"

namespace spdwg {

struct Bounds {
  Interval value;
  /// Of the derivatives along the axes, on all branches. They leave the jumps out.
  std::array<Interval, 3> slopes = {};
  Inputs jumps = 0;     ///< the axes along which it may jump
  Inputs switches = 0;  ///< those along which it may jump or bend
};

/// What else a formula reads.
struct Setting {
  std::span<const Interval> arrays = {};
  Interval t = {};
};

/// A switch that only touches the box's surface counts as outside.
Bounds bounds_of(std::span<const Step> steps, const Box& box, const Setting& setting);

}  // namespace spdwg
