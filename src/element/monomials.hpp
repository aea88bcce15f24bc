#pragma once

#include <array>
#include <span>
#include <vector>

#include "element/quadrature.hpp"

namespace spdwg {

/// Coordinates fitted to a cell or face: xi = axes (x - origin) has mean 0 and covariance I there.
struct Frame {
  Point origin;
  Tensor axes{};  ///< rows beyond the entity's dimension are zero

  [[nodiscard]] Point coordinates(const Point& x) const { return axes * (x - origin); }
};

/// The frame of a cell, or of a face, which is the same on all ranks. `rule` is the entity's own,
/// and exact to degree 2.
Frame cell_frame(int dim, const Rule& rule);
Frame face_frame(const Mesh& mesh, int face, const Rule& rule);

/// The monomials up to a degree, in order of degree: 1, x, y, z, x^2, xy, xz, y^2, yz, z^2, ...
struct Monomials {
  Monomials(int variable_count, int degree);

  int variables;
  std::vector<std::array<int, 3>> exponents;
  std::vector<std::array<int, 3>> lowered;  ///< the monomial divided by each variable, or -1
  std::vector<std::array<int, 3>> raised;   ///< the monomial times each variable, or -1
  std::vector<int> axis;                    ///< a variable that divides it

  [[nodiscard]] int size() const { return count(exponents); }
  /// Monomial j is monomial `parent(j)` times variable `axis[j]`.
  [[nodiscard]] int parent(int j) const { return lowered[j][axis[j]]; }
  /// The polynomial with these coefficients, which may be fewer than the monomials.
  [[nodiscard]] double evaluate(std::span<const double> coefficients, const Point& xi) const;
};

}  // namespace spdwg
