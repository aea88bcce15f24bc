// From an invariant subspace to rates and modes.
#pragma once

#include <complex>

#include "solver/rates/resolvent.hpp"

namespace spdwg {

/// A rate, and its mode as a combination of some columns.
struct RitzPair {
  std::complex<double> rate;
  double noise = 0;  ///< how far the solver and rounding may have moved the rate
  Columns weights;   ///< for the real part, and for the imaginary one
};

struct RitzPairs {
  Columns columns;  ///< scaled
  /// By the real part. Of a conjugate pair, that with the positive imaginary part is first.
  std::vector<RitzPair> pairs;

  [[nodiscard]] Columns mode(int i) const { return columns * pairs[i].weights; }
};

/// The pairs in the span of an orthonormal basis. `images` is the resolvent times that. Collective.
RitzPairs ritz_pairs(const Resolvent& resolvent, const Columns& basis, Columns images);

/// The pairs of a small matrix H with L X = M X H, where X is `columns`. `error` is that of H.
RitzPairs pairs_of(const Columns& h, double error, Columns columns);

}  // namespace spdwg
