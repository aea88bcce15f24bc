#pragma once

#include "core/text.hpp"
#include "element/dense.hpp"
#include "element/recurrence.hpp"
#include "element/spaces.hpp"

namespace spdwg {

/// An orthonormal basis phi of P_k on a cell or face: mean(phi_i phi_j) is 1 or 0, phi_0 = 1, and
/// the first functions span each lower degree. N is the size of P_k, and Below that of P_{k-1}.
template <int N, int Below>
class Basis {
 public:
  /// Above the degree `by_monomials` it follows a Recurrence, and has no `of_monomials`.
  Basis(int variables, int degree, int by_monomials = highest_degree)
      : monomials(variables, degree),
        degree_(degree),
        below_(polynomial_count(variables, degree - 1)) {
    if (N == any && degree > by_monomials) recurrence.emplace();
  }

  Monomials monomials;
  Rule rule;  ///< set this and the frame, then call `orthonormalise`
  Frame frame;
  std::optional<Recurrence> recurrence;
  Table<N> values;    ///< at the rule's points: of the monomials, or with a Recurrence of phi
  Table<N> weighted;  ///< the same times the weights
  Matrix<N, N> in_monomials;  ///< column j: phi_j in monomials; upper triangular
  Matrix<N, N> of_monomials;  ///< its inverse
  /// Column j of matrix i: d phi_j / d x_i in this basis. On a face, the surface gradient.
  std::array<Matrix<Below, N>, 3> derivative;

  void orthonormalise() {
    const int n = monomials.size();
    auto m = values.resize(rule.size(), n);
    if constexpr (N == any) {
      if (recurrence) {
        require_sound(recurrence->fit(monomials, frame, rule, m));
        weighted.resize(rule.size(), n) = weights().asDiagonal() * m;
        in_monomials = recurrence->in_monomials(monomials);
        return;
      }
    }
    in_monomials.resize(n, n);
    of_monomials.resize(n, n);
    m.col(0).setOnes();
    for (int i = 0; i < monomials.variables && n > 1; ++i) {
      for (int q = 0; q < rule.size(); ++q) m(q, 1 + i) = dot(frame.axes[i], rule.offsets[q]);
    }
    for (int j = 1 + monomials.variables; j < n; ++j)
      m.col(j) = m.col(monomials.parent(j)).cwiseProduct(m.col(1 + monomials.axis[j]));
    auto wm = weighted.resize(rule.size(), n);
    wm = weights().asDiagonal() * m;
    upper_product(m, wm, of_monomials);
    require_sound(factor_and_invert(of_monomials, in_monomials));
  }

  /// Sets `phi` to the basis at the rule's points.
  template <class Phi>
  void at_points(Phi&& phi) const {
    if (recurrence) {
      phi = values.view();
    } else {
      phi.noalias() = values.view() * in_monomials;
    }
  }

  /// The values there of the polynomial with these coefficients.
  template <class Coefficients>
  [[nodiscard]] Vector<any> combination(const Coefficients& coefficients) const {
    Vector<any> parts = coefficients;
    if (!recurrence) parts = in_monomials.lazyProduct(coefficients);
    Vector<any> sum = Vector<any>::Zero(rule.size());
    for (int j = 0; j < parts.size(); ++j) sum += parts[j] * values.view().col(j);
    return sum;
  }

  /// Sets `derivative`, after `orthonormalise`.
  void differentiate() {
    for (auto& matrix : derivative) matrix.setZero(below_, monomials.size());
    lowered_.resize(below_, monomials.size());
    for (int axis = 0; axis < monomials.variables; ++axis) {
      differentiate_along(axis);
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
    if (recurrence) return;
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
  [[nodiscard]] auto weights() const {
    return Eigen::Map<const Vector<any>>(rule.weights.data(), rule.size());
  }

  void require_sound(bool is_sound) const {
    if (is_sound) return;
    refuse("the cell or face at {} is too thin or tangled for polynomials of degree {}",
           describe(rule.origin, 3), degree_);
  }

  // Sets `along_axis_`.
  void differentiate_along(int axis) {
    if constexpr (N == any) {
      if (recurrence) {
        along_axis_.noalias() = weighted.view().leftCols(below_).transpose() *
                                recurrence->slopes(monomials, rule, values.view(), axis);
        // A derivative lowers the degree; anything else is rounding.
        for (int degree = 0, j = 0; degree <= degree_; ++degree) {
          const int lower = j;
          for (; j < polynomial_count(monomials.variables, degree); ++j)
            along_axis_.col(j).tail(below_ - lower).setZero();
        }
        return;
      }
    }
    for (int j = 0; j < below_; ++j) {
      lowered_.row(j) =
          (monomials.exponents[j][axis] + 1) * in_monomials.row(monomials.raised[j][axis]);
    }
    along_axis_.noalias() =
        times(of_monomials.template topLeftCorner<Below, Below>(below_, below_), lowered_);
  }

  int degree_;
  int below_;
  Matrix<Below, N> lowered_;
  Matrix<Below, N> along_axis_;
  Table<1> samples_;
};

}  // namespace spdwg
