#pragma once

#include "preconditioner/patches/packed_inverses.hpp"
#include "preconditioner/patches/patches.hpp"
#include "preconditioner/patches/sparse_factors.hpp"

namespace spdwg {

/// Solves with the dual block's diagonal block for each of the smoother's patches.
class PatchSolver {
 public:
  /// Collective.
  PatchSolver(const LocalSystem& system, const Factors& factors, Smoothing smoothing);

  /// Calls `give(values)` to set a patch's right side, and then `take(values)` with the solution.
  /// They get a span of floats or of doubles. `ascending` says which way the patches of later calls
  /// go.
  template <class Give, class Take>
  void solve(int patch, bool ascending, const Give& give, const Take& take) {
    const std::size_t size = faces[patch].size() * nf_;
    if (is_sparse(patch)) {
      values_.resize(size);
      give(std::span(values_));
      factors_.solve(patch, values_);
      take(std::span(values_));
    } else {
      give(std::span(inverses_.input(), size));
      take(std::span(inverses_.apply(patch, ascending), size));
    }
  }

  /// Whether residuals in single precision will do, as far as this rank knows. Rounding U to floats
  /// moves a patch's solution by about 1e-7 times the inverse's size.
  [[nodiscard]] bool is_mild() const { return sparse == 0 && inverses_.largest() < 1e4; }

  Adjacency faces;         ///< as slots, for each patch
  GlobalIndex dense = 0;   ///< patches with dense inverses, on all ranks
  GlobalIndex sparse = 0;  ///< and with sparse factors

 private:
  static constexpr int most_dense_faces = 16;

  [[nodiscard]] bool is_sparse(int patch) const { return count(faces[patch]) > most_dense_faces; }
  template <class S>
  void factor(const LocalSystem& system, const Factors& factors);

  int nf_;
  PackedInverses inverses_;
  SparseFactors factors_;
  std::vector<double> values_;
};

}  // namespace spdwg
