#include "preconditioner/patches/patches.hpp"

#include "core/disjoint_sets.hpp"
#include "core/sorted.hpp"
#include "mesh/geometry.hpp"
#include "mesh/inspect.hpp"
#include "system/anisotropy.hpp"

namespace spdwg {
namespace {

// The most vertices in a cluster.
constexpr int longest_line = 2048;
constexpr int largest_plane = 256;

// Joins the vertices of each thin cell that are close to each other, the closest first. Vertices
// are numbered by `position`.
DisjointSets cluster_vertices(const LocalSystem& system, const std::vector<int>& position) {
  const Mesh& mesh = system.mesh.local;
  std::vector<std::array<int, 4>>
      links;  // minus a limit, a class of relative length, and two vertices
  std::vector<int> vertices;
  for (int cell = 0; cell < count(mesh.cells); ++cell) {
    const double usual = has_few_faces(mesh, cell) ? mesh.dim : 1;
    const bool anisotropic = anisotropy(system.means()[cell], mesh.dim) > 1;
    if (!anisotropic && elongation(mesh, cell) < 1.5 * usual) continue;
    const Tensor metric =
        anisotropic ? diffusion_metric(system.means()[cell], mesh.dim) : isotropic(1);
    const auto for_each_pair = [&](const auto& visit) {
      for (const int a : vertices) {
        for (const int b : vertices) {
          const Point between = mesh.points[a] - mesh.points[b];
          if (position[a] < position[b])
            visit(position[a], position[b], std::sqrt(dot(between, metric * between)));
        }
      }
    };
    mesh.cell_vertices(cell, vertices);
    double longest = 0;
    for_each_pair([&](int, int, double length) { longest = std::max(longest, length); });
    const std::size_t first = links.size();
    for_each_pair([&](int a, int b, double length) {
      if (length < (mesh.dim == 2 ? 0.6 : 0.4) * longest)
        links.push_back({-longest_line, std::ilogb(length / longest), a, b});
    });
    // Lines of vertices are cheap to factor at any length, but planes are not.
    const bool planar = mesh.dim == 3 && 2 * (links.size() - first) > vertices.size();
    for (std::size_t i = first; planar && i < links.size(); ++i) links[i][0] = -largest_plane;
  }
  sort_unique(links);
  DisjointSets clusters(position.size());
  for (const auto& [limit, length, a, b] : links) {
    if (clusters.size_of_set(a) + clusters.size_of_set(b) <= -limit) clusters.join(a, b);
  }
  return clusters;
}

}  // namespace

Adjacency find_patches(const LocalSystem& system, Smoothing smoothing) {
  const DistributedMesh& mesh = system.mesh;
  const Mesh& local = mesh.local;
  // Vertices are taken in the order in which the cells use them, which suits the cache. Those of
  // the owned cells come first, and have all their cells here.
  std::vector<int> position(local.points.size(), -1);
  int next = 0;
  int complete = 0;
  for (int cell = 0; cell < count(local.cells); ++cell) {
    for (const int face : local.cell_faces[cell]) {
      for (const int v : local.face_vertices[face])
        position[v] = position[v] < 0 ? next++ : position[v];
    }
    if (cell < mesh.owned_cells) complete = next;
  }

  Adjacency groups;
  if (smoothing == Smoothing::faces) {
    for (int face = 0; face < count(local.faces); ++face) {
      const Loop loop = local.face_vertices[face];
      if (std::any_of(loop.begin(), loop.end(), [&](int v) { return position[v] < complete; }))
        groups.add_row({mesh.faces.slot[face]});
    }
    return groups;
  }

  // A hinge is an edge, or below 3D a vertex. Hinges between the same two clusters make one patch.
  // Each is filed under its later end, as the earlier end, whether it joins clusters, and a face.
  DisjointSets clusters = cluster_vertices(system, position);
  auto hinges = Rows<std::array<int, 3>>::group(next, [&](const auto& emit) {
    for (int face = 0; face < count(local.faces); ++face) {
      for_each_edge(local.face_vertices[face], [&](int from, int to) {
        int a = position[from];
        int b = local.dim < 3 ? a : position[to];
        if (std::max(a, b) >= complete) return;
        const bool between = local.dim < 3 || clusters.find(a) != clusters.find(b);
        if (between) std::tie(a, b) = std::pair(clusters.find(a), clusters.find(b));
        emit(std::max(a, b), {std::min(a, b), between ? 1 : 0, mesh.faces.slot[face]});
      });
    }
  });
  for (int v = 0; v < count(hinges); ++v) {
    const auto row = hinges[v];
    std::sort(row.begin(), row.end());
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (i == 0 || row[i] != row[i - 1]) groups.push(row[i][2]);
      if (i + 1 == row.size() || row[i + 1][0] != row[i][0] || row[i + 1][1] != row[i][1])
        groups.end_row();
    }
  }
  return groups;
}

}  // namespace spdwg
