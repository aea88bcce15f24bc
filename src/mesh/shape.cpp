#include "mesh/shape.hpp"

#include "mesh/geometry.hpp"

namespace spdwg {
namespace {

Adjacency table(std::initializer_list<std::initializer_list<int>> loops) {
  Adjacency result;
  for (const auto& loop : loops) result.add_row(loop);
  return result;
}

// Extends `corners`, which holds the base, by the vertex that an edge joins to each base corner.
// Returns false unless there is exactly one for each.
bool add_corners_above(const Mesh& mesh, int cell, std::vector<int>& corners) {
  const int n = count(corners);
  corners.resize(corners.size() * 2, -1);
  const auto in_base = [&](int v) {
    return static_cast<int>(std::find(corners.begin(), corners.begin() + n, v) - corners.begin());
  };
  bool unique = true;
  for (const int face : mesh.cell_faces[cell]) {
    for_each_edge(mesh.face_vertices[face], [&](int a, int b) {
      if (in_base(b) < n) std::swap(a, b);
      const int i = in_base(a);
      if (i == n || in_base(b) < n) return;
      unique = unique && (corners[n + i] < 0 || corners[n + i] == b);
      corners[n + i] = b;
    });
  }
  return unique && std::find(corners.begin(), corners.end(), -1) == corners.end();
}

}  // namespace

const Adjacency& faces_of(Shape shape) {
  static const std::array<Adjacency, 4> tables = {
      table({{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}),
      table({{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}),
      table({{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}),
      table({{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}})};
  return tables.at(static_cast<int>(shape) - static_cast<int>(Shape::tetrahedron));
}

Shape classify(const Mesh& mesh, int cell, std::vector<int>& corners) {
  const auto faces = mesh.cell_faces[cell];
  if (mesh.dim < 3) {
    mesh.cell_vertices(cell, corners);
    if (mesh.dim == 1) return Shape::interval;
    if (faces.size() > 4) return Shape::polygon;
    return faces.size() == 3 ? Shape::triangle : Shape::quadrilateral;
  }
  const auto sides = [&](int face) { return mesh.face_vertices[face].size(); };
  const auto triangles =
      std::count_if(faces.begin(), faces.end(), [&](int f) { return sides(f) == 3; });
  const auto quads =
      std::count_if(faces.begin(), faces.end(), [&](int f) { return sides(f) == 4; });
  Shape shape = Shape::polyhedron;
  if (triangles + quads == count(faces)) {
    if (triangles == 4 && quads == 0) shape = Shape::tetrahedron;
    if (triangles == 4 && quads == 1) shape = Shape::pyramid;
    if (triangles == 2 && quads == 3) shape = Shape::prism;
    if (triangles == 0 && quads == 6) shape = Shape::hexahedron;
  }
  if (shape != Shape::polyhedron) {
    const std::size_t n = faces_of(shape)[0].size();
    const int base =
        *std::find_if(faces.begin(), faces.end(), [&](int f) { return sides(f) == n; });
    mesh.outward_loop(cell, base, corners);
    std::reverse(corners.begin(), corners.end());
    if (add_corners_above(mesh, cell, corners)) {
      const bool pointed = shape == Shape::tetrahedron || shape == Shape::pyramid;
      bool fits = true;
      for (std::size_t i = n; i < 2 * n; ++i) {
        for (std::size_t j = n; j < i; ++j) fits = fits && (corners[i] == corners[j]) == pointed;
      }
      if (pointed) corners.resize(n + 1);
      if (fits) return shape;
    }
  }
  mesh.cell_vertices(cell, corners);
  return Shape::polyhedron;
}

}  // namespace spdwg
