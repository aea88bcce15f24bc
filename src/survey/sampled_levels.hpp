// Surfaces through the steps that sampling has found.
#pragma once

#include "survey/features.hpp"
#include "survey/subjects.hpp"

namespace spdwg {

/// Takes out of `steps` those that share their coordinate with one on another line, and returns
/// those coordinates. In 1D that is all of them.
AxisPlanes take_planes(std::vector<Finding>& steps, int dim);

struct SampledLevels {
  AxisPlanes planes = {};
  /// The field less a value between a step's two sides. A condition is its own.
  std::vector<Level> thresholds = {};
  bool is_too_fine = false;  ///< they do not follow all of the steps
};

/// `spacing` is that of the lines, as a share of the whole.
SampledLevels levels_through(const Subject& subject, std::span<const Finding> findings,
                             const Box& whole, int dim, double spacing);

}  // namespace spdwg
