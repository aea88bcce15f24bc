// The standard cell shapes.
#pragma once

#include <array>
#include <vector>

#include "mesh/mesh.hpp"

namespace spdwg {

/// Corners are numbered as in Gmsh: the base first, turning so that its normal points into the
/// cell, then the apex or the corners above those of the base.
enum class Shape {
  interval,
  triangle,
  quadrilateral,
  polygon,
  tetrahedron,
  pyramid,
  prism,
  hexahedron,
  polyhedron
};

inline constexpr std::array<const char*, 9> shape_plurals = {
    "intervals", "triangles", "quadrilaterals", "polygons", "tetrahedra",
    "pyramids",  "prisms",    "hexahedra",      "polyhedra"};

/// The outward faces of a tetrahedron, pyramid, prism or hexahedron, as loops of corner numbers.
const Adjacency& faces_of(Shape shape);

/// Recognises a cell's shape and lists its corners in the standard order (for a polyhedron, in
/// ascending order).
Shape classify(const Mesh& mesh, int cell, std::vector<int>& corners);

}  // namespace spdwg
