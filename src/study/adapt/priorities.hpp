#pragma once

#include "analysis/numbers.hpp"

namespace spdwg {

/// The numbers that a tolerance is for, as -tolerance_for says. The others need only be good enough
/// to draw no warning.
class Priorities {
 public:
  /// Refuses an unknown kind. Unless it `may_relax`, all numbers count alike.
  Priorities(double tolerance, bool may_relax);

  /// With the others' scales widened to match.
  [[nodiscard]] Numbers weighed(Numbers numbers) const;

 private:
  std::optional<Number::Kind> asked_;
  double slack_;
};

}  // namespace spdwg
