#include "solver/packed_inverses.hpp"

#include "spdwg/core/error.hpp"

namespace spdwg {

void PackedInverses::reserve(const std::vector<int>& sizes) {
  std::size_t total = 0;
  for (const int size : sizes) {
    first_tile_.push_back(total);
    const std::size_t across = padded(size) / tile;
    total += across * (across + 1) / 2;
  }
  tiles_.resize(total);
}

void PackedInverses::set(int index, const Eigen::Map<Matrix<any, any>>& matrix) {
  const int size = static_cast<int>(matrix.rows());
  auto factor = factor_.resize(size, size);
  auto inverse = inverse_.resize(padded(size), padded(size));
  inverse.setZero();
  // A patch that covers a whole mesh without Dirichlet faces is singular, and needs the shift.
  for (double shift = 1e-13;; shift *= 1e3) {
    factor = matrix;
    factor.diagonal().array() += shift;
    if (factor_and_invert(factor, inverse.topLeftCorner(size, size))) break;
    if (shift > 1) throw Error("a block of the smoother is not positive definite");
  }
  Tile* next = &tiles_[first_tile_[index]];
  for (int j = 0; j < size; j += tile) {
    for (int i = 0; i <= j; i += tile) *next++ = inverse.block<tile, tile>(i, j).cast<float>();
  }
}

void PackedInverses::apply(int index, int size, float* values, float* scratch) const {
  using Piece = Eigen::Matrix<float, tile, 1>;
  const Tile* column = &tiles_[first_tile_[index]];
  for (int j = 0; j < size; j += tile) {
    // One column of tiles serves both products while it is in the cache.
    Tile sums = Tile::Zero();
    for (int i = 0; i <= j; i += tile) sums += Eigen::Map<const Piece>(values + i).asDiagonal() * column[i / tile];
    const Piece middle = sums.colwise().sum().transpose();
    Eigen::Map<Piece>(scratch + j).setZero();
    for (int i = 0; i <= j; i += tile) Eigen::Map<Piece>(scratch + i) += (column++)->lazyProduct(middle);
  }
  std::copy_n(scratch, size, values);
}

}  // namespace spdwg
