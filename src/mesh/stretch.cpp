#include "mesh/stretch.hpp"

#include "mesh/geometry.hpp"

namespace spdwg {

void stretch(Mesh& mesh, const Point& factors) {
  for (Point& point : mesh.points) {
    for (int i = 0; i < mesh.dim; ++i) point[i] *= factors[i];
  }
  const std::size_t arrays = mesh.legend.arrays.size();
  for (std::size_t cell = 0; cell < mesh.cells.size() && mesh.legend.has_anchors(); ++cell) {
    for (int i = 0; i < mesh.dim; ++i) mesh.cell_data[(cell + 1) * arrays - 3 + i] *= factors[i];
  }
  for (int face = 0; face < count(mesh.faces); ++face)
    mesh.faces[face] = face_geometry(mesh.points, mesh.face_vertices[face]);
  std::vector<int> scratch;
  for (int cell = 0; cell < count(mesh.cells); ++cell)
    mesh.cells[cell] = cell_geometry(mesh, cell, scratch);
}

}  // namespace spdwg
