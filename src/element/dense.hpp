// Small dense matrices.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <vector>

namespace spdwg {

inline constexpr int any = Eigen::Dynamic;

template <int Rows, int Cols>
using Matrix = Eigen::Matrix<double, Rows, Cols>;
template <int Rows>
using Vector = Matrix<Rows, 1>;

/// A product that suits its sizes: inlined where they are fixed, Eigen's blocked one where not.
template <class A, class B>
auto times(const A& a, const B& b) {
  if constexpr (A::SizeAtCompileTime == any && B::SizeAtCompileTime == any) {
    return a * b;
  } else {
    return a.lazyProduct(b);
  }
}

/// Storage for matrices whose number of rows changes from cell to cell. It only ever grows.
template <int Cols>
class Table {
 public:
  using View = Eigen::Map<Matrix<any, Cols>>;

  View resize(int rows, int cols) {
    rows_ = rows;
    cols_ = cols;
    if (values_.size() < static_cast<std::size_t>(rows) * cols)
      values_.resize(static_cast<std::size_t>(rows) * cols);
    return view();
  }
  View view() { return {values_.data(), rows_, cols_}; }
  [[nodiscard]] Eigen::Map<const Matrix<any, Cols>> view() const {
    return {values_.data(), rows_, cols_};
  }

 private:
  std::vector<double> values_;
  int rows_ = 0;
  int cols_ = Cols == any ? 0 : Cols;
};

/// Block `index` of a vector that is made of blocks of `size` values.
template <int Size = any, class Values>
auto block_of(Values& values, int index, int size) {
  using Entry = std::remove_pointer_t<decltype(values.data())>;
  using Block = Eigen::Matrix<std::remove_const_t<Entry>, Size, 1>;
  using Plain = std::conditional_t<std::is_const_v<Entry>, const Block, Block>;
  return Eigen::Map<Plain>(
      values.data() + static_cast<std::size_t>(index) * (Size == any ? size : Size), size);
}

/// Replaces a symmetric matrix, of which the upper triangle is read, by the upper triangular R with
/// R' R equal to it, and sets `inverse` to R^-1. Returns false if it is not positive definite.
template <class M, class Inverse>
bool factor_and_invert(M&& matrix, Inverse&& inverse) {
  const auto n = matrix.rows();
  inverse.setZero();
  for (Eigen::Index j = 0; j < n; ++j) {
    for (Eigen::Index i = 0; i < j; ++i) {
      matrix(i, j) =
          (matrix(i, j) - matrix.col(i).head(i).dot(matrix.col(j).head(i))) * inverse(i, i);
      matrix(j, i) = 0;
      inverse.col(j).head(i + 1) -= matrix(i, j) * inverse.col(i).head(i + 1);
    }
    const double pivot = matrix(j, j) - matrix.col(j).head(j).squaredNorm();
    if (!(pivot > 0)) return false;
    matrix(j, j) = std::sqrt(pivot);
    inverse(j, j) = 1;
    inverse.col(j).head(j + 1) /= matrix(j, j);
  }
  return true;
}

}  // namespace spdwg
