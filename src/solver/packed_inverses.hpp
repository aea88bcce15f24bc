#pragma once

#include <span>

#include "element/dense.hpp"

namespace spdwg {

/// The inverses of many small symmetric positive definite matrices.
///
/// Each is kept as the triangular T with inverse T T', in single precision and in square tiles that
/// suit vector registers. That takes about a quarter of the memory of the inverse itself, and stays
/// symmetric and positive definite however it is rounded.
class PackedInverses {
 public:
  /// Makes room for matrices of these sizes.
  void reserve(const std::vector<int>& sizes);
  /// Inverts a matrix with a diagonal of about 1, of which the upper triangle is read.
  void set(int index, const Eigen::Map<Matrix<any, any>>& matrix);
  /// Multiplies `values` by an inverse. `ascending` says which way the indices of later calls go,
  /// so that their memory can be asked for early.
  void apply(int index, std::span<double> values, bool ascending);

 private:
  static constexpr int tile = 8;
  static constexpr int lead = 32;  // tiles that are fetched ahead; so many pad each end
  using Tile = Eigen::Matrix<float, tile, tile>;

  static int padded(int size) { return (size + tile - 1) / tile * tile; }
  bool invert(const Eigen::Map<Matrix<any, any>>& matrix, double shift);

  std::vector<std::size_t> first_tile_;
  std::vector<Tile> tiles_;  // tile (i, j) for i <= j, column after column
  Table<any> factor_;        // T, and its transpose
  Table<any> transposed_;
  Table<1> column_;
  std::vector<float> input_;
  std::vector<float> middle_;
  std::vector<float> output_;
};

}  // namespace spdwg
