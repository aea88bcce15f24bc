// The sizes of the polynomial spaces, at run time and at compile time.
#pragma once

#include "spdwg/element/scheme.hpp"

namespace spdwg {

/// Of k: in the paper's form, and in the conservative one.
inline constexpr int highest_degree = 6;
inline constexpr int highest_conservative_degree = 12;
inline constexpr int highest_quadrature_order = 30;

/// The dimension of P_degree in `variables` variables.
constexpr int polynomial_count(int variables, int degree) {
  int result = 1;
  for (int i = 1; i <= variables; ++i) result = result * (degree + i) / i;
  return result;
}

/// Whether the element, the stabilizer or gamma is not the default.
bool is_tuned(const Scheme& scheme);

/// Refuses a scheme that is outside the documented limits.
void validate(const Scheme& scheme);

/// A scheme in a given dimension, with its defaults filled in.
struct Spaces {
  Spaces(int dimension, const Scheme& chosen);

  Scheme scheme;
  int dim;
  int k;
  int s;
  int order;       ///< of quadrature
  int n0;          ///< P_k(T): sigma_0
  int ng;          ///< P_{k-1}(T): the weak gradient
  int ns;          ///< P_s(T): u, and the weak Hessian
  int nb;          ///< P_k(F): sigma_b
  int nn;          ///< P_{k-1}(F): one component of sigma_g
  int directions;  ///< the free components of sigma_g: 1, or d for the general element
  int nf;          ///< all of a face: nb + directions nn

  /// The weights of the stabilizer's two face terms, less their powers of h_T.
  [[nodiscard]] double value_weight() const;
  [[nodiscard]] double slope_weight() const;

  [[nodiscard]] bool is_conservative() const { return scheme.form == Form::conservative; }
  /// The conservative form with s changed by up to two, even beyond what a user may ask for.
  [[nodiscard]] Spaces richer(int degrees) const;

 private:
  Spaces(int dimension, const Scheme& chosen, int unchecked);
};

/// The sizes of Spaces as constants, for the simplified element with s = K - 1. With K = 0 they are
/// all -1, Eigen's mark for a size known only at run time.
template <int Dim, int K>
struct Sizes {
  static constexpr int n0 = K == 0 ? -1 : polynomial_count(Dim, K);
  static constexpr int ng = K == 0 ? -1 : polynomial_count(Dim, K - 1);
  static constexpr int ns = ng;
  static constexpr int nb = K == 0 ? -1 : polynomial_count(Dim - 1, K);
  static constexpr int nn = K == 0 ? -1 : polynomial_count(Dim - 1, K - 1);
  static constexpr int nf = K == 0 ? -1 : nb + nn;
  static constexpr int cell = K == 0 ? -1 : n0 + ns;
  static constexpr int two_cells = K == 0 ? -1 : 2 * cell;
};

using AnySizes = Sizes<0, 0>;

/// Calls `work` with the Sizes that fit: fixed ones for the common orders, or else AnySizes.
template <class Work>
auto with_sizes(const Spaces& spaces, const Work& work) {
  if (spaces.directions == 1 && spaces.s == spaces.k - 1) {
    if (spaces.dim == 2 && spaces.k == 2) return work(Sizes<2, 2>{});
    if (spaces.dim == 3 && spaces.k == 1) return work(Sizes<3, 1>{});
    if (spaces.dim == 3 && spaces.k == 2) return work(Sizes<3, 2>{});
  }
  return work(AnySizes{});
}

}  // namespace spdwg
