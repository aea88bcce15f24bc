#pragma once

#include "core/text.hpp"
#include "element/dense.hpp"
#include "element/monomials.hpp"
#include "element/spaces.hpp"

namespace spdwg {

/// An orthonormal basis phi of P_k on a cell or face: mean(phi_i phi_j) is 1 or 0, phi_0 = 1, and
/// the first functions span each lower degree. N is the size of P_k, and Below that of P_{k-1}.
template <int N, int Below>
class Basis {
 public:
  Basis(int variables, int degree)
      : monomials(variables, degree),
        degree_(degree),
        below_(polynomial_count(variables, degree - 1)) {
    const int n = monomials.size();
    in_monomials.resize(n, n);
    of_monomials.resize(n, n);
    for (auto& matrix : derivative) matrix.setZero(below_, n);
    along_axis_.resize(below_, n);
    lowered_.resize(below_, n);
  }

  Monomials monomials;
  Rule rule;  ///< set this and the frame, then call `orthonormalise`
  Frame frame;
  Table<N> values;            ///< of the monomials: a row for each point of the rule
  Table<N> weighted;          ///< the same times the weights
  Matrix<N, N> in_monomials;  ///< column j: phi_j in monomials; upper triangular
  Matrix<N, N> of_monomials;  ///< its inverse
  /// Column j of matrix i: d phi_j / d x_i in this basis. On a face, the surface gradient.
  std::array<Matrix<Below, N>, 3> derivative;

  void orthonormalise() {
    const int n = monomials.size();
    auto m = values.resize(rule.size(), n);
    m.col(0).setOnes();
    for (int i = 0; i < monomials.variables && n > 1; ++i) {
      for (int q = 0; q < rule.size(); ++q) m(q, 1 + i) = dot(frame.axes[i], rule.offsets[q]);
    }
    for (int j = 1 + monomials.variables; j < n; ++j)
      m.col(j) = m.col(monomials.parent(j)).cwiseProduct(m.col(1 + monomials.axis[j]));
    auto wm = weighted.resize(rule.size(), n);
    wm = Eigen::Map<const Vector<any>>(rule.weights.data(), rule.size()).asDiagonal() * m;
    upper_product(m, wm, of_monomials);
    if (!factor_and_invert(of_monomials, in_monomials)) {
      refuse("the cell or face at {} is too thin or tangled for polynomials of degree {}",
             describe(rule.origin, 3), degree_);
    }
  }

  /// Sets `derivative`, after `orthonormalise`.
  void differentiate() {
    for (auto& matrix : derivative) matrix.setZero();
    for (int axis = 0; axis < monomials.variables; ++axis) {
      for (int j = 0; j < below_; ++j) {
        lowered_.row(j) =
            (monomials.exponents[j][axis] + 1) * in_monomials.row(monomials.raised[j][axis]);
      }
      along_axis_.noalias() =
          times(of_monomials.template topLeftCorner<Below, Below>(below_, below_), lowered_);
      for (int i = 0; i < 3; ++i) derivative[i] += frame.axes[axis][i] * along_axis_;
    }
  }

  /// Sets `moments` to mean(g phi_j) for its first entries, where `g(q)` is the value at the
  /// rule's point q.
  template <class Function, class Moments>
  void project(const Function& g, Moments&& moments) {
    auto sampled = samples_.resize(rule.size(), 1);
    for (int q = 0; q < rule.size(); ++q) sampled[q] = g(q);
    const auto n = moments.size();
    for (Eigen::Index j = 0; j < n; ++j) moments[j] = weighted.view().col(j).dot(sampled);
    for (auto j = n - 1; j > 0; --j)
      moments[j] = in_monomials.col(j).head(j + 1).dot(moments.head(j + 1));
    moments[0] *= in_monomials(0, 0);
  }

  /// Sets the upper triangle of `product` to that of a' b.
  template <class A, class B, class Product>
  static void upper_product(const A& a, const B& b, Product& product) {
    if constexpr (N == any) {
      product.template triangularView<Eigen::Upper>() = a.transpose() * b;
    } else {
      for (int j = 0; j < N; ++j) {
        for (int i = 0; i <= j; ++i) product(i, j) = a.col(i).dot(b.col(j));
      }
    }
  }

 private:
  int degree_;
  int below_;
  Matrix<Below, N> lowered_;
  Matrix<Below, N> along_axis_;
  Table<1> samples_;
};

}  // namespace spdwg
