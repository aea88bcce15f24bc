#pragma once

#include "analysis/probes.hpp"
#include "study/ledger.hpp"
#include "study/result.hpp"

namespace spdwg {

/// A transient run to go on from, or any other result to start from at t = 0.
struct EarlierRun {
  std::string name;  ///< for messages
  Fields fields;     ///< its last
  Findings findings;
  std::function<Snapshot(int)> output;  ///< for a row of the history. Collective.
};

/// Where a transient run starts, and who is told of its outputs.
struct Course {
  /// If there is an earlier run, gives it on this mesh. Collective.
  std::function<EarlierRun(const DistributedMesh&)> restart = {};
  /// Gets each output as the result's fields, with the history up to it; and whether this run has
  /// computed it. The first call has the start. Collective.
  std::function<void(const Result&, bool)> on_output = {};
};

/// Takes a density through all its outputs, from `start` if there is one, and fills in `result`.
/// Returns the statistics of the output that looks worst. Collective.
Statistics evolve(const Discretisation& posed, const Probes& probes, Preset preset,
                  const Fields* start, const Course& course, Ledger& ledger, Result& result);

}  // namespace spdwg
