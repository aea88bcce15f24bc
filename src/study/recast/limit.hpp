#pragma once

#include "analysis/history.hpp"

namespace spdwg {

/// The numbers of problems that come ever nearer to the one that was posed, such as its parts in
/// wider and wider boxes.
class Limit {
 public:
  /// The share of the tolerance that each problem's own bars may take. What they leave unclear of a
  /// change then fits into the rest.
  static constexpr double own_share = 0.75;

  /// The mass of an answer that does not fall off has no limit, and then does not count.
  Limit(double tolerance, bool mass_counts) : tolerance_(tolerance), mass_counts_(mass_counts) {}

  /// Takes the next problem's findings, and adds to each bar what the change from the last one says
  /// is still to come.
  void add(Findings& findings);

  /// Whether those that count are within the tolerance, and none is running away.
  [[nodiscard]] bool is_reached() const;
  /// The number that counts and has the largest relative bar.
  [[nodiscard]] const Number& worst() const { return worst_; }

  /// A number whose changes have stopped shrinking, or a rate that keeps falling as one at the edge
  /// of a continuum does.
  struct Runaway {
    Number number;
    double before = 0;  ///< its last value but one
    int times = 0;      ///< in a row
  };
  [[nodiscard]] const Runaway& runaway() const { return runaway_; }

 private:
  struct Entry {
    double value = 0;
    double bar = 0;
    double change = 0;    // 0 if the bars account for it
    double relative = 0;  // to the larger of the two values
    int times = 0;
  };

  double tolerance_;
  bool mass_counts_;
  std::vector<Entry> last_;
  bool has_compared_ = false;
  Number worst_;
  Runaway runaway_;
};

}  // namespace spdwg
