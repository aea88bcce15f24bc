#include "element/placement.hpp"

#include "element/affine.hpp"
#include "mesh/geometry.hpp"
#include "mesh/shape.hpp"

namespace spdwg {
namespace {

// No mesh is aligned with this. Along the axes it gives the order x, y, z.
constexpr Point generic_direction{1, 0.6180339887, 0.2928932188};

// A box whose edges are turned and ordered by their directions alone, so that all cells and faces
// of a grid are placed alike, however their vertices are numbered.
Placement canonical_box(Point corner, Tensor edges, int dim) {
  std::array<double, 3> keys{};
  for (int i = 0; i < dim; ++i) {
    keys[i] = dot(edges[i], generic_direction) / norm(edges[i]);
    if (keys[i] < 0) {
      corner += edges[i];
      edges[i] = -1 * edges[i];
      keys[i] = -keys[i];
    }
    for (int j = i; j > 0 && keys[j] > keys[j - 1]; --j) {
      std::swap(keys[j], keys[j - 1]);
      std::swap(edges[j], edges[j - 1]);
    }
  }
  return {corner, edges, dim - 1};
}

Placement spanned(const Mesh& mesh, const Point& centroid, int corner,
                  std::initializer_list<int> ends, int straight = 0) {
  Placement placement{mesh.points[corner] - centroid, {}, straight};
  int i = 0;
  for (const int end : ends) placement.edges[i++] = mesh.points[end] - mesh.points[corner];
  return placement;
}

std::optional<Placement> place_prism(const Mesh& mesh, int cell, const std::vector<int>& c) {
  const CellGeometry& geometry = mesh.cells[cell];
  const Placement prism = spanned(mesh, geometry.centroid, c[0], {c[3], c[1], c[2]}, 1);
  const double slack = shape_slack(geometry) * norm(prism.edges[0]);
  for (int i = 1; i < 3; ++i) {
    if (norm(mesh.points[c[3 + i]] - mesh.points[c[i]] - prism.edges[0]) > slack)
      return std::nullopt;
  }
  return prism;
}

}  // namespace

Tensor Placement::gradients(int dim) const {
  Tensor e = edges;
  for (int i = dim; i < 3; ++i) e[i][i] = 1;
  const double volume = dot(e[0], cross(e[1], e[2]));
  Tensor rows{};
  for (int i = 0; i < dim; ++i) rows[i] = (1 / volume) * cross(e[(i + 1) % 3], e[(i + 2) % 3]);
  return rows;
}

double shape_slack(const CellGeometry& cell) {
  return 1e-13 + rounding_at(cell.centroid) / cell.diameter;
}

std::optional<Placement> place_cell(const Mesh& mesh, int cell, std::vector<int>& corners) {
  const auto faces = mesh.cell_faces[cell];
  const Point& centroid = mesh.cells[cell].centroid;
  if (mesh.dim == 2 && faces.size() == 3) {
    mesh.cell_vertices(cell, corners);
    return spanned(mesh, centroid, corners[0], {corners[2], corners[1]});
  }
  if (mesh.dim == 3 && faces.size() == 4) {
    const Loop base = mesh.face_vertices[faces[0]];
    const Loop side = mesh.face_vertices[faces[1]];
    const auto is_off_base = [&](int v) { return std::count(base.begin(), base.end(), v) == 0; };
    if (std::all_of(faces.begin(), faces.end(),
                    [&](int face) { return mesh.face_vertices[face].size() == 3; })) {
      return spanned(mesh, centroid, *std::find_if(side.begin(), side.end(), is_off_base),
                     {base[2], base[1], base[0]});
    }
  }
  if (mesh.dim == 3 && faces.size() == 5 && classify(mesh, cell, corners) == Shape::prism)
    return place_prism(mesh, cell, corners);
  std::optional<Affine> affine = as_affine(mesh, cell);
  if (!affine) return std::nullopt;
  // Without what rounding has added to them, the edges of a grid are exactly along the axes.
  const double slack = shape_slack(mesh.cells[cell]);
  for (Point& edge : affine->edges) {
    const double negligible = slack * norm(edge);
    for (int i = 0; i < 3; ++i) edge[i] = std::abs(edge[i]) > negligible ? edge[i] : 0;
  }
  if (!affine->is_simplex) return canonical_box(affine->corner, affine->edges, mesh.dim);
  std::reverse(affine->edges.begin(), affine->edges.begin() + mesh.dim);
  return Placement{affine->corner, affine->edges, 0};
}

std::optional<Placement> place_face(const Mesh& mesh, int face) {
  const Loop loop = mesh.face_vertices[face];
  const Point& centroid = mesh.faces[face].centroid;
  if (mesh.dim == 1) return Placement{};
  if (mesh.dim == 2) {
    const Placement edge = spanned(mesh, centroid, loop[0], {loop[1]});
    return canonical_box(edge.corner, edge.edges, 1);
  }
  if (loop.size() == 3) return spanned(mesh, centroid, loop[0], {loop[2], loop[1]});
  // Hanging nodes on its edges are no corners.
  const double slack = 1e-12 + 10 * rounding_at(centroid) / std::sqrt(mesh.faces[face].measure);
  std::array<int, 4> c{};
  int found = 0;
  for (int i = 0, n = count(loop); i < n; ++i) {
    const Point in = mesh.points[loop[i]] - mesh.points[loop[i > 0 ? i - 1 : n - 1]];
    const Point out = mesh.points[loop[i + 1 < n ? i + 1 : 0]] - mesh.points[loop[i]];
    const Point turn = cross(in, out);
    if (dot(turn, turn) <= slack * slack * dot(in, in) * dot(out, out)) continue;
    if (found == 4) return std::nullopt;
    c[found++] = loop[i];
  }
  if (found == 3) return spanned(mesh, centroid, c[0], {c[2], c[1]});
  if (found < 3) return std::nullopt;
  const Placement box = spanned(mesh, centroid, c[0], {c[1], c[3]});
  const Point twist = mesh.points[c[2]] - mesh.points[c[1]] - box.edges[1];
  if (dot(twist, twist) > slack * slack * mesh.faces[face].measure) return std::nullopt;
  return canonical_box(box.corner, box.edges, 2);
}

}  // namespace spdwg
