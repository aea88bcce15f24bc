#include "solver/patches.hpp"

#include "core/sorted.hpp"
#include "mesh/geometry.hpp"
#include "mesh/inspect.hpp"

namespace spdwg {
namespace {

// Whether single faces smooth poorly on a cell. They do where it has so few faces that it can hardly
// bend without them all, and where it is thin or sheared.
bool needs_patches(const Mesh& mesh, int cell) {
  static const double e = getenv("XE") ? atof(getenv("XE")) : 1.3;
  return count(mesh.cell_faces[cell]) < 2 * mesh.dim || elongation(mesh, cell) > e;
}

}  // namespace

Adjacency find_patches(const DistributedMesh& mesh, Smoothing smoothing) {
  const Mesh& local = mesh.local;
  std::vector<char> touched(local.points.size(), 0);  // all cells around these vertices are here
  std::vector<char> needy(local.faces.size(), smoothing == Smoothing::patches ? 1 : 0);
  for (int cell = 0; cell < count(local.cells); ++cell) {
    const bool needs = smoothing == Smoothing::automatic && needs_patches(local, cell);
    for (const int face : local.cell_faces[cell]) {
      if (needs) needy[face] = 1;
      if (cell >= mesh.owned_cells) continue;
      for (const int v : local.face_vertices[face]) touched[v] = 1;
    }
  }

  // Under the earlier vertex of each hinge (an edge; in 2D a vertex): the other one, and a face.
  std::vector<int> position(local.points.size(), -1);
  int next = 0;
  for (const int v : local.face_vertices.values()) {
    if (position[v] < 0) position[v] = next++;
  }
  static const int overlap = getenv("XO") ? atoi(getenv("XO")) : 1;
  auto hinges = Rows<std::array<int, 2>>::group(next, [&](const auto& emit) {
    for (int face = 0; face < count(local.faces); ++face) {
      for_each_edge(local.face_vertices[face], [&](int a, int b) {
        if (local.dim == 2) b = a;
        if (touched[a] + touched[b] >= (overlap == 2 ? 1 : 2)) emit(std::min(position[a], position[b]), {std::max(position[a], position[b]), face});
      });
    }
  });

  Adjacency groups;
  std::vector<char> covered(local.faces.size(), 0);
  std::vector<int> last_face;  // orders the groups
  for (int v = 0; v < count(hinges); ++v) {
    const auto row = hinges[v];
    std::sort(row.begin(), row.end());
    for (auto first = row.begin(), last = first; first != row.end(); first = last) {
      last = std::find_if(first, row.end(), [&](const auto& entry) { return entry[0] != (*first)[0]; });
      if (std::none_of(first, last, [&](const auto& entry) { return needy[entry[1]] != 0; })) continue;
      for (auto entry = first; entry != last; ++entry) {
        groups.push(mesh.faces.slot[(*entry)[1]]);
        covered[(*entry)[1]] = 1;
      }
      groups.end_row();
      last_face.push_back((*first)[1]);
    }
  }
  for (int face = 0; face < count(local.faces); ++face) {
    const Loop loop = local.face_vertices[face];
    const bool near = overlap == 0 ? mesh.faces.slot[face] < mesh.faces.owned : std::any_of(loop.begin(), loop.end(), [&](int v) { return touched[v] != 0; });
    if (covered[face] != 0 || !near) continue;
    groups.add_row({mesh.faces.slot[face]});
    last_face.push_back(face);
  }
  Adjacency ordered;
  for (const int group : sorting_order(last_face)) ordered.add_row(groups[group]);
  return ordered;
}

}  // namespace spdwg
