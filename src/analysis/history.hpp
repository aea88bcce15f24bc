// The numbers of a transient problem, from one output to the next.
#pragma once

#include "analysis/numbers.hpp"

namespace spdwg {

struct History {
  std::vector<double> times;  ///< the start, and all outputs that are planned
  std::vector<Numbers> rows;  ///< for those that are done

  /// Each number at the output where its relative bar is largest.
  [[nodiscard]] Numbers worst() const;
};

/// The numbers that a run reports.
struct Findings {
  Numbers numbers = {};  ///< at the end
  bool has_bars = false;
  History history = {};

  /// Those that a tolerance and the warnings judge.
  [[nodiscard]] Numbers judged() const { return history.rows.empty() ? numbers : history.worst(); }
};

/// What differs between the outputs or the modes of one run.
struct Snapshot {
  std::vector<double> u;
  std::vector<double> means;
};

/// The real and the imaginary part of each mode.
using ModeParts = std::vector<std::array<Snapshot, 2>>;

/// With the spaces and frames of other fields.
Fields fields_of(Snapshot snapshot, const Fields& like);

/// Judges each number against its whole course, in a domain of this measure. The rows after
/// `carried` come from a restart, and get the relative bars of those up to it, times `margin`.
void settle_bars(History& history, double measure, int carried, double margin);

}  // namespace spdwg
