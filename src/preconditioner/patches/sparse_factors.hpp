#pragma once

#include <memory>
#include <span>

namespace spdwg {

/// Sparse Cholesky factors of the smoother's large patches.
class SparseFactors {
 public:
  SparseFactors();
  ~SparseFactors();

  /// Adds a square block, by columns, to the upper triangle of the matrix that is factored next.
  void add(int row, int column, int size, const double* block);
  void factor(int index, int size);
  void solve(int index, std::span<double> values);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace spdwg
