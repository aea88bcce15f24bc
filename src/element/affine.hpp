// Cells as affine images of the unit simplex or box.
#pragma once

#include <optional>

#include "mesh/mesh.hpp"

namespace spdwg {

/// The points corner + sum of x_i edges[i], as offsets from a cell's centroid.
struct Affine {
  Point corner;
  Tensor edges{};
  bool is_simplex = false;
  double share = 1;  ///< of the cell's measure; negative where a cone is turned inside out
};

/// The cell, if it is a simplex or a parallelepiped, however hanging nodes split its sides.
std::optional<Affine> as_affine(const Mesh& mesh, int cell);

/// Any cell, in parts.
std::vector<Affine> affine_parts(const Mesh& mesh, int cell);

}  // namespace spdwg
