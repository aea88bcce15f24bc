// Products with a stored matrix that keep mass to twice the working precision.
#pragma once

#include "system/conservative/block_matrix.hpp"

namespace spdwg {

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
