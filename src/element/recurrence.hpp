#pragma once

#include "element/dense.hpp"
#include "element/monomials.hpp"

namespace spdwg {

/// Above this degree, a Gram matrix of monomials would cost a tetrahedron's basis over six digits.
inline constexpr int highest_monomial_degree = 5;

/// The orthonormal basis that Gram-Schmidt makes of the monomials, found without them: each
/// function is an earlier one times a coordinate, less its parts along all those before (Arnoldi's
/// method). In all its matrices a column is a function, and a row a point.
class Recurrence {
 public:
  using Dense = Matrix<any, any>;

  /// Sets `phi` at the rule's points. Returns false if the rule cannot tell the functions apart.
  bool fit(const Monomials& monomials, const Frame& frame, const Rule& rule, Eigen::Ref<Dense> phi);

  /// At these offsets from the frame's origin, each plus `shift`.
  [[nodiscard]] Dense values(const Monomials& monomials, std::span<const Point> offsets,
                             const Point& shift = {}) const;
  /// The derivatives by one of the frame's variables, where `fit` has set `phi`.
  [[nodiscard]] Dense slopes(const Monomials& monomials, const Rule& rule,
                             const Eigen::Ref<const Dense>& phi, int variable) const;
  /// Each function's coefficients of the monomials.
  [[nodiscard]] Dense in_monomials(const Monomials& monomials) const;

 private:
  // Fills the columns after the first. `product(j)` sets column j from its parent's.
  template <class Product>
  void follow(const Monomials& monomials, Dense& columns, const Product& product) const;
  [[nodiscard]] Dense coordinates(std::span<const Point> offsets, const Point& shift) const;

  Tensor axes_{};
  Dense parts_;  // column j: the product that function j comes from, in the basis
};

}  // namespace spdwg
