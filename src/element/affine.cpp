#include "element/affine.hpp"

#include "element/placement.hpp"
#include "mesh/geometry.hpp"

namespace spdwg {
namespace {

double determinant(const Tensor& edges, int dim) {
  return dot(edges[0], cross(edges[1], dim == 2 ? Point{0, 0, 1} : edges[2]));
}

}  // namespace

std::optional<Affine> as_affine(const Mesh& mesh, int cell) {
  const int dim = mesh.dim;
  const CellGeometry& geometry = mesh.cells[cell];
  if (dim == 1) return Affine{{-geometry.measure / 2, 0, 0}, {{{geometry.measure, 0, 0}, {}, {}}}};
  // Faces that point the same way make one side. Small cells far from the origin are less sharp.
  const double slack = shape_slack(geometry);
  std::array<FaceGeometry, 6> sides;
  int found = 0;
  for (const int face : mesh.cell_faces[cell]) {
    const FaceGeometry& own = mesh.faces[face];
    const Point normal = mesh.sign(cell, face) * own.normal;
    int i = 0;
    while (i < found &&
           dot(normal - sides[i].normal, normal - sides[i].normal) > 1e2 * slack * slack)
      ++i;
    if (i == 2 * dim) return std::nullopt;
    if (i == found) sides[found++].normal = normal;
    sides[i].centroid += own.measure * (own.centroid - geometry.centroid);
    sides[i].measure += own.measure;
  }
  for (int i = 0; i < found; ++i) sides[i].centroid = sides[i].centroid / sides[i].measure;

  Affine affine{.corner = {}, .is_simplex = found == dim + 1};
  if (affine.is_simplex) {
    affine.corner = -dim * sides[dim].centroid;
    for (int i = 0; i < dim; ++i) affine.edges[i] = -dim * sides[i].centroid - affine.corner;
  } else {
    int pairs = 0;
    for (int i = 0; i < found; ++i) {
      for (int j = 0; j < i; ++j) {
        const Point gap = sides[i].normal + sides[j].normal;
        if (dot(gap, gap) > 1e2 * slack * slack || pairs == dim) continue;
        affine.edges[pairs] = sides[i].centroid - sides[j].centroid;
        affine.corner += -0.5 * affine.edges[pairs++];
      }
    }
  }
  const double measure =
      std::abs(determinant(affine.edges, dim)) / (affine.is_simplex ? dim * (dim - 1) : 1);
  if (std::abs(measure / geometry.measure - 1) > 10 * slack) return std::nullopt;
  return affine;
}

std::vector<Affine> affine_parts(const Mesh& mesh, int cell) {
  if (const auto whole = as_affine(mesh, cell)) return {*whole};
  const CellGeometry& geometry = mesh.cells[cell];
  std::vector<Affine> parts;
  std::vector<std::array<int, 3>> triangles;
  const auto add_triangles = [&](Loop loop, const Point& apex, int sign) {
    triangulate(mesh.points, loop, triangles);
    for (const auto& [a, b, c] : triangles) {
      const Point& from = mesh.dim == 2 ? mesh.points[c] : apex;
      const Tensor edges{mesh.points[a] - from, mesh.points[b] - from, mesh.points[c] - from};
      const double share =
          sign * determinant(edges, mesh.dim) / (mesh.dim * (mesh.dim - 1) * geometry.measure);
      if (std::abs(share) > 1e-14) parts.push_back({from - geometry.centroid, edges, true, share});
    }
  };
  if (mesh.dim == 2) {
    std::vector<int> loop;
    mesh.cell_vertices(cell, loop);
    add_triangles(loop, {}, 1);
    return parts;
  }
  const Point apex = star_centre(mesh, cell);
  for (const int face : mesh.cell_faces[cell])
    add_triangles(mesh.face_vertices[face], apex, mesh.sign(cell, face));
  return parts;
}

}  // namespace spdwg
