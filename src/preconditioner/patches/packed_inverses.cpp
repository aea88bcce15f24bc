#include "preconditioner/patches/packed_inverses.hpp"

#include <algorithm>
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
  for (const int size : sizes) {
    records_.push_back({0, size, 0});
    input_.resize(std::max<std::size_t>(input_.size(), padded(size)));
  }
  output_ = middle_ = input_;
  whole_.reserve(sizes);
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
  Record& record = records_[index];
  const int size = record.size;
  const auto t = factor_.view();
  const auto transposed = transposed_.view();
  const double largest = transposed.colwise().squaredNorm().maxCoeff();
  largest_ = std::max(largest_, largest);
  record.largest = static_cast<float>(largest);
  if (record.is_whole()) {
    auto inverse = inverse_.resize(padded(size), size + size % 2);
    for (int j = 0; j < inverse.cols(); ++j) {
      for (int row = 0; row < size; row += tile) {
        inverse.col(j).segment<tile>(row) =
            combine_columns<tile>(t, row, transposed.col(j).data(), std::max(row, j), size);
      }
    }
    record.place = whole_.add(inverse, largest);
    return;
  }
  record.place = tiles_.size();
  for (int j = 0; j < size; j += tile) {
    for (int i = 0; i <= j; i += tile) tiles_.emplace_back(t.block<tile, tile>(i, j).cast<float>());
  }
}

const float* PackedInverses::apply(int index, bool ascending) {
  const Record& record = records_[index];
  // What a failed solve left in the padding might not be finite.
  for (int i = record.size;
       i < (record.is_whole() ? record.size + record.size % 2 : padded(record.size)); ++i)
    input_[i] = 0;
  if (record.is_whole()) {
    whole_.multiply(record.place, record.size, record.largest, input(), output_.data(), ascending);
  } else {
    multiply_by_factors(record, ascending);
  }
  return output_.data();
}

void PackedInverses::multiply_by_factors(const Record& record, bool ascending) {
  const int size = record.size;
  using Piece = Eigen::Matrix<float, tile, 1>;
  const auto piece = [](std::vector<float>& vector, int first) {
    return Eigen::Map<Piece>(&vector[first]);
  };
  const Tile* next = &tiles_[record.place];
  for (int j = 0; j < size; j += tile) {  // T' times the input
    std::array<Piece, tile> sums;
    for (Piece& sum : sums) sum.setZero();
    for (int i = 0; i <= j; i += tile, ++next) {
      for (int c = 0; c < tile; ++c) sums[c] += next->col(c).cwiseProduct(piece(input_, i));
    }
    for (int c = 0; c < tile; ++c) middle_[j + c] = sums[c].sum();
  }
  next = &tiles_[record.place];
  for (int j = 0; j < size; j += tile) {  // T times that
    piece(output_, j).setZero();
    for (int i = 0; i <= j; i += tile, ++next) {
      const std::ptrdiff_t ahead = next - tiles_.data() + (ascending ? lead : -lead);
      const Tile& later = tiles_[std::clamp<std::ptrdiff_t>(ahead, 0, std::ssize(tiles_) - 1)];
      for (int c = 0; c < tile; c += 2) __builtin_prefetch(&later(0, c), 0, 2);
      Piece sum = middle_[j] * next->col(0);
      for (int c = 1; c < tile; ++c) sum += middle_[j + c] * next->col(c);
      piece(output_, i) += sum;
    }
  }
}

}  // namespace spdwg
