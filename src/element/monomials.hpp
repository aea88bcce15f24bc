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

/// Sets column j of `restricted` to a cell's monomial j in a face's monomials, of the same degree.
/// On the face each cell coordinate is affine in the face's, so each monomial is an earlier one
/// times an affine function.
template <class Result>
void restrict_monomials(const Monomials& in_cell, const Frame& cell, const Monomials& on_face,
                        const Frame& face, const Point& normal, Result& restricted) {
  // The steps in space for a unit step in each face coordinate.
  const Point second = on_face.variables == 2 ? face.axes[1] : Point{0, 0, 1};
  const double volume = on_face.variables == 0 ? 1 : dot(face.axes[0], cross(second, normal));
  const std::array<Point, 2> step{cell.axes * (cross(second, normal) / volume),
                                  cell.axes * (cross(normal, face.axes[0]) / volume)};
  const Point at_origin = cell.coordinates(face.origin);
  restricted.setZero();
  restricted(0, 0) = 1;
  for (int j = 1; j < restricted.cols(); ++j) {
    const int parent = in_cell.parent(j);
    const int axis = in_cell.axis[j];
    restricted.col(j) = at_origin[axis] * restricted.col(parent);
    for (int t = 0; t < on_face.variables; ++t) {
      const double factor = step[t][axis];
      for (int i = 0; i < restricted.rows() && on_face.raised[i][t] >= 0; ++i)
        restricted(on_face.raised[i][t], j) += factor * restricted(i, parent);
    }
  }
}

}  // namespace spdwg
