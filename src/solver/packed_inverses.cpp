#include "solver/packed_inverses.hpp"

#include <array>

#include "spdwg/core/error.hpp"

namespace spdwg {
namespace {

// The sum of weights[i] times `Width` rows, from `row`, of column i of the matrix, for i from
// `first` to `last` - 1. Two sums hide the latency of each other's additions.
template <int Width, class M>
Vector<Width> combine_columns(const M& matrix, int row, const double* weights, int first,
                              int last) {
  const auto piece = [&](int i) { return weights[i] * matrix.col(i).template segment<Width>(row); };
  Vector<Width> even = Vector<Width>::Zero();
  Vector<Width> odd = Vector<Width>::Zero();
  int i = first;
  for (; i + 1 < last; i += 2) {
    even += piece(i);
    odd += piece(i + 1);
  }
  if (i < last) even += piece(i);
  return even + odd;
}

}  // namespace

void PackedInverses::reserve(const std::vector<int>& sizes) {
  std::size_t total = lead;
  for (const int size : sizes) {
    first_tile_.push_back(total);
    const std::size_t across = padded(size) / tile;
    total += across * (across + 1) / 2;
    input_.resize(std::max(input_.size(), across * tile));
  }
  output_ = middle_ = input_;
  tiles_.resize(total + lead);
}

// Gram-Schmidt on the unit vectors, in the matrix's inner product: the results are T's columns.
bool PackedInverses::invert(const Eigen::Map<Matrix<any, any>>& matrix, double shift) {
  const int size = static_cast<int>(matrix.rows());
  auto t = factor_.resize(padded(size), padded(size)).setZero();
  auto transposed = transposed_.resize(padded(size), padded(size)).setZero();
  auto products = column_.resize(padded(size), 1);
  for (int j = 0; j < size; ++j) {
    double pivot = matrix(j, j) + shift;
    for (int row = 0; row < j; row += tile) {
      const Vector<tile> part =
          combine_columns<tile>(transposed, row, matrix.col(j).data(), 0, std::min(j, row + tile));
      products.segment<tile>(row) = part;
      pivot -= part.squaredNorm();
    }
    if (!(pivot > 0)) return false;
    const double scale = 1 / std::sqrt(pivot);
    for (int row = 0; row < j; row += tile)
      t.col(j).segment<tile>(row) = -scale * combine_columns<tile>(t, row, products.data(), row, j);
    t(j, j) = scale;
    for (int i = 0; i <= j; ++i) transposed(j, i) = t(i, j);
  }
  return true;
}

void PackedInverses::set(int index, const Eigen::Map<Matrix<any, any>>& matrix) {
  // A patch that covers a whole mesh without Dirichlet faces is singular, and needs the shift.
  for (double shift = 1e-13; !invert(matrix, shift); shift *= 1e2) {
    if (shift > 1) throw Error("a block of the smoother is not positive definite");
  }
  Tile* next = &tiles_[first_tile_[index]];
  for (int j = 0; j < matrix.rows(); j += tile) {
    for (int i = 0; i <= j; i += tile)
      *next++ = factor_.view().block<tile, tile>(i, j).cast<float>();
  }
}

void PackedInverses::apply(int index, std::span<double> values, bool ascending) {
  using Piece = Eigen::Matrix<float, tile, 1>;
  const int size = static_cast<int>(values.size());
  Eigen::Map<Piece>(&input_[padded(size) - tile]).setZero();
  for (int i = 0; i < size; ++i) input_[i] = static_cast<float>(values[i]);
  const auto piece = [](std::vector<float>& vector, int first) {
    return Eigen::Map<Piece>(&vector[first]);
  };
  const Tile* next = &tiles_[first_tile_[index]];
  for (int j = 0; j < size; j += tile) {  // T' times the input
    std::array<Piece, tile> sums;
    for (Piece& sum : sums) sum.setZero();
    for (int i = 0; i <= j; i += tile, ++next) {
      for (int c = 0; c < tile; ++c) sums[c] += next->col(c).cwiseProduct(piece(input_, i));
    }
    for (int c = 0; c < tile; ++c) middle_[j + c] = sums[c].sum();
  }
  next = &tiles_[first_tile_[index]];
  for (int j = 0; j < size; j += tile) {  // T times that
    piece(output_, j).setZero();
    for (int i = 0; i <= j; i += tile, ++next) {
      for (int c = 0; c < tile; c += 2)
        __builtin_prefetch(&next[ascending ? lead : -lead](0, c), 0, 2);
      Piece sum = middle_[j] * next->col(0);
      for (int c = 1; c < tile; ++c) sum += middle_[j + c] * next->col(c);
      piece(output_, i) += sum;
    }
  }
  std::copy_n(output_.begin(), size, values.begin());
}

}  // namespace spdwg
