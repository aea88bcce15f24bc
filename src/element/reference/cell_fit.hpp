#pragma once

#include "element/basis.hpp"
#include "element/congruence.hpp"
#include "element/reference/reference_cell.hpp"
#include "element/reference/turn.hpp"

namespace spdwg {

/// Between values at the points of a cell's rule and polynomials in the cell's orthonormal basis,
/// on one cell after another. A cell that has a Placement takes sum factorisation. It keeps a
/// reference to the mesh.
class CellFit {
 public:
  /// The rules are Quadrature's of this order, and may have further points of no weight.
  CellFit(const Mesh& mesh, int degree, int order);

  [[nodiscard]] int size() const { return basis_.monomials.size(); }

  /// It keeps a reference to the rule.
  void select(int cell, const Rule& rule);
  /// The cell's `cell_frame`.
  [[nodiscard]] Frame frame() const;

  void project(std::span<const double> values, std::span<double> coefficients);
  void evaluate(std::span<const double> coefficients, std::span<double> values);
  /// The values of a polynomial in the monomials of any frame at the centroid.
  void evaluate_monomials(std::span<const double> given, const Frame& frame,
                          std::span<double> values);
  /// On a cell that has a Placement: from a projection to the means against the monomials of
  /// `frame()`.
  void to_moments(std::span<double> coefficients);

 private:
  struct Shape {
    const ReferenceCell* cell = nullptr;
    const Stages* stages = nullptr;
    const lanes::Table* in_monomials = nullptr;
    const lanes::Table* of_monomials = nullptr;
  };

  Basis<any, any>& general();

  const Mesh& mesh_;
  int degree_;
  int order_;
  const Rule* rule_ = nullptr;
  std::array<Shape, 3> shapes_;
  Shape* shape_ = nullptr;  // if it has a Placement
  Basis<any, any> basis_;
  Congruence congruence_;
  bool is_orthonormal_ = false;
  Turn turn_;
  std::vector<double> part_;
  std::vector<double> other_part_;
  std::vector<double> scratch_;
};

}  // namespace spdwg
