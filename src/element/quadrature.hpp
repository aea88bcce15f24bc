#pragma once

#include <array>
#include <vector>

#include "element/placement.hpp"

namespace spdwg {

/// Points and weights for the mean over a cell or face: the weights sum to 1. Points are kept as
/// offsets from the centroid, so that a mesh far from the origin loses no digits.
struct Rule {
  Point origin;
  std::vector<Point> offsets;
  std::vector<double> weights;
  /// Of a cell that has one. The rule then starts with the points of `reference_rule`.
  std::optional<Placement> placement;

  [[nodiscard]] int size() const { return count(weights); }
  [[nodiscard]] Point point(int q) const { return origin + offsets[q]; }
};

/// The Gauss rule on (0, 1) along x.
Rule line_rule(int order);
/// The same for the weight (1 - x)^power.
Rule jacobi_rule(int order, int power);
/// The product of such rules on a reference shape (see Placement), with the first coordinate
/// slowest. A simplex is a box that is collapsed.
const Rule& reference_rule(int dim, int straight, int order);

/// Makes rules that are exact for polynomials up to one degree, on any cell or face.
///
/// Cells that have a Placement, and convex quadrilaterals and hexahedra, get product rules. All
/// else is cut into simplices. The weights are positive and the points inside, except in a
/// polyhedron that is not star-shaped, whose tetrahedra count with signs.
class Quadrature {
 public:
  explicit Quadrature(int order) : order_(order) {}

  void on_cell(const Mesh& mesh, int cell, Rule& rule);
  void on_face(const Mesh& mesh, int face, Rule& rule);

 private:
  // A curved box has room for the Jacobian of a multilinear map.
  enum Kind { simplex, prism, box, curved_box };

  const Rule& reference(Kind kind, int dim);
  void add_polygon(const Mesh& mesh, std::span<const int> loop, const Point& normal, Rule& rule);
  bool add_hexahedron(const Mesh& mesh, Rule& rule);
  void add_cones(const Mesh& mesh, int cell, Rule& rule);

  int order_;
  std::array<std::array<const Rule*, 3>, 4> references_{};  // by kind and dimension, once used
  std::vector<int> corners_;
  std::vector<std::array<int, 3>> triangles_;
};

}  // namespace spdwg
