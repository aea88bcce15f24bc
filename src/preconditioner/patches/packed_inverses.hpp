#pragma once

#include "preconditioner/patches/rounded_matrices.hpp"

namespace spdwg {

/// The inverses of many small symmetric positive definite matrices.
///
/// That of a well conditioned matrix is kept whole, in 16 bits. Any other is kept as the triangular
/// T with inverse T T', in single precision and in square tiles that suit vector registers, which
/// stays positive definite however it is rounded. Both take about a quarter of the memory of
/// doubles.
class PackedInverses {
 public:
  /// Makes room for matrices of these sizes.
  void reserve(const std::vector<int>& sizes);
  /// Inverts a matrix with a diagonal of about 1, of which the upper triangle is read.
  void set(int index, const Eigen::Map<Matrix<any, any>>& matrix);

  /// Where to put the vector for `apply`.
  float* input() { return input_.data(); }
  /// Returns an inverse times the input. `ascending` says which way the indices of later calls go,
  /// so that their memory can be asked for early.
  const float* apply(int index, bool ascending);

  /// The largest entry of an inverse so far.
  [[nodiscard]] double largest() const { return largest_; }

 private:
  static constexpr int tile = RoundedMatrices::lanes;
  static constexpr int lead = 32;  // tiles that are fetched ahead
  using Tile = Eigen::Matrix<float, tile, tile>;

  struct Record {
    std::size_t place;
    int size;
    float largest;
    // Rounding to 16 bits moves a solution by about 4e-4 times `largest`, in the matrix's norm.
    [[nodiscard]] bool is_whole() const { return largest < 200; }
  };

  static int padded(int size) { return (size + tile - 1) / tile * tile; }
  bool invert(const Eigen::Map<Matrix<any, any>>& matrix, double shift);
  void multiply_by_factors(const Record& record, bool ascending);

  std::vector<Record> records_;
  double largest_ = 0;
  RoundedMatrices whole_;
  std::vector<Tile> tiles_;  // tile (i, j) for i <= j, column after column
  Table<any> factor_;        // T, and its transpose
  Table<any> transposed_;
  Table<any> inverse_;
  Table<1> column_;
  std::vector<float> input_;
  std::vector<float> middle_;
  std::vector<float> output_;
};

}  // namespace spdwg
