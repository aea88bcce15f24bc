#pragma once

#include "system/discretisation.hpp"

namespace spdwg {

/// How a problem's fields change over the run. A step control sees only the times that it visits,
/// and would stride over a short pulse; so each field is sampled beforehand, at some dozens of
/// places and some thousands of times, and more finely wherever it bends.
class Signals {
 public:
  /// Collective.
  explicit Signals(const Discretisation& posed);

  /// Neighbouring times, between which a field jumps.
  struct Jump {
    double before;
    double after;
  };
  /// In order.
  [[nodiscard]] const std::vector<Jump>& jumps() const { return jumps_; }
  /// Where each field is least and greatest.
  [[nodiscard]] std::vector<double> extremes() const;
  /// Whether the stages of a step see all that the fields do in it.
  [[nodiscard]] bool is_seen(double from, double to) const;

 private:
  using Values = std::vector<double>;  // one for each field
  using Sampler = std::function<Values(double)>;

  void add(double t, Values values);
  void widen(const Values& values);
  // The most that a field's middle value is off the line between two, relative to its range.
  [[nodiscard]] double bend(const Values& first, const Values& middle, const Values& last) const;
  void refine(const Sampler& sample, double to, const Values& last);

  std::vector<double> times_;
  std::vector<Values> values_;
  Values least_;
  Values most_;
  std::vector<Jump> jumps_;
  double end_;
};

}  // namespace spdwg
