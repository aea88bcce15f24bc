#include "partition/carve/beyond_walls.hpp"

#include <optional>

#include "mesh/geometry.hpp"

namespace spdwg {
namespace {

// Faces that turn by more meet in a corner. Those of a fan turn by up to twice Fineness::angle.
constexpr double sharpest_turn = 1;

// A bound on how far the true wall is from the cell's faces: for each pair that touch, their turn
// times their width.
double bulge_of(const DistributedMesh& mesh, int cell) {
  const Mesh& local = mesh.local;
  double bulge = 0;
  for (const int a : local.cell_faces[cell]) {
    for (const int b : mesh.is_boundary(a) ? local.cell_faces[cell] : Loop()) {
      const Loop first = local.face_vertices[a];
      const Loop second = local.face_vertices[b];
      if (b <= a || !mesh.is_boundary(b) ||
          std::find_first_of(first.begin(), first.end(), second.begin(), second.end()) ==
              first.end())
        continue;
      const double turn = norm(local.sign(cell, a) * local.faces[a].normal -
                               local.sign(cell, b) * local.faces[b].normal);
      if (turn > sharpest_turn) continue;
      bulge = std::max(
          bulge, turn * std::min(diameter(local.points, first), diameter(local.points, second)));
    }
  }
  return bulge;
}

}  // namespace

std::vector<Nearby> find_beyond_walls(const DistributedMesh& mesh,
                                      const std::vector<Point>& points) {
  const Mesh& local = mesh.local;
  std::vector<Nearby> found(points.size());
  if (points.empty() || !local.legend.has_anchors()) return found;
  std::vector<double> distances(points.size(), Box::far);
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const Loop faces = local.cell_faces[cell];
    if (std::none_of(faces.begin(), faces.end(), [&](int f) { return mesh.is_boundary(f); }))
      continue;
    std::optional<double> bulge;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (norm(points[i] - local.cells[cell].centroid) > 1.1 * local.cells[cell].diameter) continue;
      if (!bulge) bulge = bulge_of(mesh, cell) + 1e-6 * local.cells[cell].diameter;
      for (const int face : local.cell_faces[cell]) {
        const FaceGeometry& own = local.faces[face];
        const double height = dot(points[i] - own.centroid, own.normal);
        if (!mesh.is_boundary(face) || std::abs(height) > std::min(*bulge, distances[i]) ||
            (local.dim > 1 &&
             !face_contains(local, face, points[i] - height * own.normal, -*bulge)))
          continue;
        distances[i] = std::abs(height);
        found[i].cell = cell;
      }
    }
  }
  std::vector<double> least = distances;
  reduce(mesh.comm, least, MPI_MIN);
  std::vector<double> ranks;
  for (std::size_t i = 0; i < points.size(); ++i)
    ranks.push_back(distances[i] == least[i] ? rank_of(mesh.comm) : Box::far);
  reduce(mesh.comm, ranks, MPI_MIN);
  for (std::size_t i = 0; i < points.size(); ++i) {
    found[i].is_found = least[i] < Box::far;
    if (ranks[i] != rank_of(mesh.comm)) found[i].cell = -1;
  }
  return found;
}

}  // namespace spdwg
