#pragma once

#include "analysis/probes.hpp"
#include "api/journal.hpp"
#include "api/state.hpp"

namespace spdwg {

/// Where a transient run starts, and who is told of its outputs.
struct Course {
  /// A stored run to go on from, or any other result to start from at t = 0.
  std::optional<std::filesystem::path> restart = {};
  /// Gets each output as the result's fields, with the history up to it; and whether this run has
  /// computed it. The first call has the start. Collective.
  std::function<void(const Solution::State&, bool)> on_output = {};
};

/// Takes a density through all its outputs, from `start` if there is one, and fills in `result`.
/// Returns the statistics of the output that looks worst. Collective.
Statistics evolve(const Discretisation& posed, const Probes& probes, Preset preset,
                  const Fields* start, const Course& course, Journal& journal,
                  Solution::State& result);

}  // namespace spdwg
