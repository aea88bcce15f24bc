// Products that keep mass to twice the working precision.
//
// Over a barrier of B kT the slowest rate is about exp(-B). Rounding in the matrix, or in a product
// with it, acts as a leak of about 1e-16 / h^2, which competes with the escape itself.
#pragma once

#include "system/conservative/block_matrix.hpp"

namespace spdwg {

/// A vector whose entries are each the sum of two doubles.
struct WideVector {
  std::vector<double> high;
  std::vector<double> low;

  void add(std::span<const double> change);
};

/// It keeps a reference to the matrix.
class ExactProduct {
 public:
  /// Sets the first row of each diagonal block, or if the matrix is `transposed` its first column,
  /// so that the cell loses just what its neighbours gain and what `leaks` says: a row for each
  /// local cell, summed over the ranks. What a double cannot hold of that is kept here. Collective.
  ExactProduct(BlockMatrix& matrix, bool transposed, std::span<const double> leaks);

  /// Sets r to b - A (high + low), rounded once. `b` and `low` may be empty. Collective.
  void residual(std::span<const double> b, std::span<const double> high,
                std::span<const double> low, std::span<double> r) const;

 private:
  const BlockMatrix& matrix_;
  bool transposed_;
  std::vector<double> remainders_;
};

}  // namespace spdwg
