// The conservative form on a batch of affine cells, as Programs. It is CellTerms' scheme in the
// coordinates r of the reference shape, with every term multiplied by the cell's measure |T|.
#pragma once

#include "system/conservative/free/batches.hpp"

namespace spdwg {

/// The functions of degree 2 in 3D. A coefficient that they span needs no quadrature.
inline constexpr int low_modes = 10;
/// The entries of a symmetric tensor, and then those of a vector.
inline constexpr int components = 9;
constexpr int component_of(int i, int j) {
  return i == j ? i : i + j + 2;
}
inline constexpr int first_of_drift = 6;

/// Where a batch keeps each of its numbers.
struct BatchScalars {
  /// |T| a / 2 and |T| mu in the coordinates r. Each is a sum of the low modes, and then of the
  /// functions that are given at the points of the rule, which have no mean.
  std::array<std::array<lanes::Scalar, low_modes + components>, components> parts;
  std::vector<int> at_points;  ///< where those are, times the rule's weights
  lanes::Scalar killing;       ///< |T| times the rate, if that is constant

  struct Side {
    int slot = 0;
    lanes::Scalar stress;  ///< |T| / |F|^2, negative in a face's second cell
    std::array<std::array<lanes::Scalar, 3>, 2> shear;  ///< the face's coordinates by the cell's
    std::array<lanes::Scalar, 3> slope;                 ///< the cell's along the normal
    lanes::Scalar takes_part;
    /// What each of the face's two sums is tested with: the value, and the slope.
    std::array<std::array<lanes::Scalar, 2>, 2> tests;
  };
  std::vector<Side> sides;
};

/// The rows of a workspace.
struct RowLayout {
  RowLayout(int dim, int degree);

  int cell;     ///< the coefficients in a cell
  int modes;    ///< and on a face
  int of_side;  ///< two sets of those, and some rows that make the number round

  static constexpr int x = 0;
  [[nodiscard]] int y() const { return cell; }
  [[nodiscard]] int side(int index) const { return 2 * cell + index * of_side; }
};

/// L = inside + tests' (sum over each face) trials.
///
/// A cell's trials are |F| times the flux and shear, and the stress, so that their sums are the two
/// halves of a Link. The equation of a cell's mean is the sum of its faces' fluxes, which are the
/// same number with opposite signs in their two cells. So mass is kept to the rounding of those.
struct Formulas {
  Formulas(const ReferenceCell& shape, int order, const Batches& batches,
           const BatchScalars& scalars);

  /// From x to y and the sides; and transposed, from those to x.
  std::array<lanes::Program, 2> trials;
  /// The same with the coefficients' means; none if that is all they have, or in degree 1.
  std::optional<std::array<lanes::Program, 2>> even_trials;
  /// From the sides to x; and transposed.
  std::array<lanes::Program, 2> tests;
  int rows = 0;  ///< of the workspace
};

/// From x to the sides: |F| times the projected normal drift, and the stress.
lanes::Program coefficients_on_sides(const ReferenceCell& shape, int order, const Batches& batches,
                                     const BatchScalars& scalars);

/// From values at the points of the rule, in the first rows, to their low modes and then those
/// modes' values. The scalars are a row of the weight of each point.
lanes::Program low_fit(const ReferenceCell& shape, int order);

}  // namespace spdwg
