// Cells and faces as affine images of a reference shape.
#pragma once

#include <optional>

#include "mesh/mesh.hpp"

namespace spdwg {

/// The points corner + sum of r_i edges[i], as offsets from the centroid. The first `straight`
/// coordinates each run from 0 to 1, and the others fill the unit simplex. So that is 0 for a
/// simplex, 1 for a prism, and one less than the dimension for a box.
struct Placement {
  Point corner;
  Tensor edges{};
  int straight = 0;

  [[nodiscard]] Point offset(const Point& r) const {
    return corner + r.x * edges[0] + r.y * edges[1] + r.z * edges[2];
  }
  /// Of a cell: row i is the gradient of r_i.
  [[nodiscard]] Tensor gradients(int dim) const;
};

/// What rounding may account for in the shape of a cell, relative to its size.
double shape_slack(const CellGeometry& cell);

/// The cell, if it is a simplex, a parallelepiped or a prism between equal triangles; the first two
/// however hanging nodes split their sides. It is the same on all ranks. `corners` is scratch.
std::optional<Placement> place_cell(const Mesh& mesh, int cell, std::vector<int>& corners);

/// The face, if it is a point, an edge, a triangle or a parallelogram.
std::optional<Placement> place_face(const Mesh& mesh, int face);

}  // namespace spdwg
