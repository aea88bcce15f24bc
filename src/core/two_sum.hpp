// Sums in twice the working precision. Whatever feeds a product into them must be compiled without
// contraction, which would undo the compensation.
#pragma once

#include <span>
#include <utility>
#include <vector>

namespace spdwg {

/// Adds to `high`, and what that loses to `low` (Knuth's two-sum).
inline void accumulate(double& high, double& low, double term) {
  const double sum = high + term;
  const double taken = sum - high;
  low += (high - (sum - taken)) + (term - taken);
  high = sum;
}

inline void renormalise(double& high, double& low) {
  accumulate(high, low, std::exchange(low, 0));
}

/// A vector whose entries are each the sum of two doubles.
struct WideVector {
  std::vector<double> high;
  std::vector<double> low;

  void add(std::span<const double> change) {
    low.resize(high.size());
    for (std::size_t i = 0; i < high.size(); ++i) {
      accumulate(high[i], low[i], change[i]);
      renormalise(high[i], low[i]);
    }
  }
};

}  // namespace spdwg
