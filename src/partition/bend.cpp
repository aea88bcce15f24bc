#include "partition/bend.hpp"

#include <numbers>

#include "core/text.hpp"
#include "mesh/curved/facets.hpp"
#include "mesh/mend/edit.hpp"
#include "partition/keys.hpp"
#include "partition/periodic.hpp"

namespace spdwg {
namespace {

// A cell's least extent across one of its faces.
double least_width(const Mesh& mesh, int cell, Loop vertices) {
  double least = Box::far;
  for (const int face : mesh.cell_faces[cell]) {
    const FaceGeometry& plane = mesh.faces[face];
    double most = 0;
    for (const int v : vertices)
      most = std::max(most, std::abs(dot(mesh.points[v] - plane.centroid, plane.normal)));
    least = std::min(least, most);
  }
  return least;
}

// For each local vertex, the least width of any rank's cell at it or at its periodic images.
std::vector<double> room_at_vertices(const DistributedMesh& mesh) {
  const Mesh& local = mesh.local;
  const std::vector<int>& slots = mesh.distinct_vertices().slot;
  std::vector<double> least(local.points.size(), Box::far);
  std::vector<int> vertices;
  for (int cell = 0; cell < count(local.cells); ++cell) {
    local.cell_vertices(cell, vertices);
    const double width = least_width(local, cell, vertices);
    for (const int v : vertices) least[slots[v]] = std::min(least[slots[v]], width);
  }
  mesh.update_ghosts(
      [&](int cell, Message& message) {
        local.cell_vertices(cell, vertices);
        for (const int v : vertices) message.put(least[slots[v]]);
      },
      [&](int cell, Message& message) {
        local.cell_vertices(cell, vertices);
        for (const int v : vertices)
          least[slots[v]] = std::min(least[slots[v]], message.take<double>());
      });
  std::vector<double> room;
  for (const int slot : slots) room.push_back(least[slot]);
  return room;
}

void refuse_folded(const Draft& bent, const Mesh& straight) {
  for (int cell = 0; cell < bent.cell_count(); ++cell) {
    if (signed_measure(bent, cell) > 1e-3 * straight.cells[cell].measure) continue;
    refuse(
        "the curved faces of the cell near {} turn it inside out. Untangle the mesh (in Gmsh, with "
        "Mesh.HighOrderOptimize) or make it finer there",
        describe(straight.cells[cell].centroid, straight.dim));
  }
}

}  // namespace

DistributedMesh bend(const DistributedMesh& straight, double angle, bool is_rough, double* turn) {
  const Mesh& local = straight.local;
  if (!local.legend.curved) return straight;
  MPI_Comm comm = straight.comm;
  const TrueShape shape(*local.legend.curved);
  Facets::Input input{local, straight.owned_cells, shape, room_at_vertices(straight), {}};
  for (int face = 0; face < count(local.faces); ++face)
    input.is_periodic.push_back(straight.twin(face) >= 0);

  // The rough faces are made first. They turn by between half of this many angles and all of it.
  constexpr double rough_turn = 2 * std::numbers::sqrt2;
  std::optional<Facets> facets;
  int crowded = 0;
  for (int depth = local.dim == 2 ? 8 : 3; any_rank(comm, crowded >= 0); --depth) {
    on_each_rank(comm, [&] {
      crowded = facets.emplace(input, rough_turn * angle, depth).crowded_cell();
      if (crowded < 0 || depth > 0) return;
      refuse("the cell near {} has too many faces to follow the curved ones; the limit is {}",
             describe(local.cells[crowded].centroid, local.dim), most_sides);
    });
  }
  if (turn != nullptr) *turn = reduce(comm, facets.value().turn(), MPI_MAX) / rough_turn;
  Draft draft;
  std::vector<EntityKey> keys;
  on_each_rank(comm, [&] {
    if (!is_rough) facets.value().halve();
    facets.value().fit();
    draft = facets.value().draft(keys);
    facets.reset();
    refuse_folded(draft, local);
  });
  draft.vertex_ids = local.vertex_ids;
  for (const GlobalIndex number : number_keys(comm, keys))
    draft.vertex_ids.push_back(straight.vertices.total + number);
  return join_sides(connect(comm, std::move(draft)), straight.periodic);
}

}  // namespace spdwg
