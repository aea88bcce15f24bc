#include "partition/carve/carve.hpp"

#include "core/text.hpp"
#include "partition/carve/drafting.hpp"
#include "partition/carve/joining.hpp"
#include "partition/periodic.hpp"

namespace spdwg {
namespace {

// A smaller part would need a stiff penalty, and adds unknowns where there is little to know.
constexpr double small_share = 0.25;

// Or at periodic sides.
std::vector<char> cells_at_walls(const DistributedMesh& mesh) {
  std::vector<char> at_wall(mesh.local.cells.size());
  for (int face = 0; face < count(mesh.local.faces); ++face) {
    if (mesh.local.is_exposed(face)) at_wall[mesh.local.cell_of(face)] = 1;
  }
  mesh.update_ghosts(at_wall);
  return at_wall;
}

// For each level, whether the two cells of some face see its vertices on different sides.
std::vector<char> find_readers_of_data(const DistributedMesh& mesh, const Box& bounds,
                                       const std::vector<Level>& levels) {
  const Mesh& local = mesh.local;
  std::vector<double> differs(levels.size());
  on_each_rank(mesh.comm, [&] {
    std::vector<Spot> spots;
    for (int face = 0; face < count(local.faces) && own_arrays(local.legend.arrays) > 0; ++face) {
      const auto [a, b] = local.face_cells[face];
      if (a < 0 || b < 0 || std::ranges::equal(local.data(a), local.data(b))) continue;
      for (const int v : local.face_vertices[face])
        spots.insert(spots.end(), {{local.points[v], a}, {local.points[v], b}});
    }
    for (std::size_t level = 0; level < levels.size(); ++level) {
      const std::vector<double> values = Sounding(levels[level], local, bounds).values(spots);
      for (std::size_t i = 0; i < values.size(); i += 2) {
        if (values[i] != values[i + 1]) differs[level] = 1;
      }
    }
  });
  reduce(mesh.comm, differs, MPI_MAX);
  return {differs.begin(), differs.end()};
}

}  // namespace

Carved carve(const DistributedMesh& whole, const Carving& carving, const Fineness& fineness) {
  MPI_Comm comm = whole.comm;
  const Mesh& local = whole.local;
  const Box bounds = bounding_box(whole);
  const std::vector<char> at_wall = cells_at_walls(whole);
  const std::vector<char> reads_data = find_readers_of_data(whole, bounds, carving.levels);
  Halving halving;
  std::optional<Pieces> pieces;
  std::vector<std::vector<Clump>> clumps;
  on_each_rank(comm, [&] {
    halving = plan_halving(local, bounds, carving.levels, at_wall, fineness);
    Pieces& all = pieces.emplace(local, snapping / 100);
    clumps = gather_clumps(all, bounds, carving.levels, halving,
                           cut_by_levels(all, bounds, carving.levels, reads_data, halving),
                           whole.owned_cells, carving.classify);
  });
  Carved carved;
  carved.turn = reduce(comm, halving.turn, MPI_MAX);
  carved.unresolved =
      first_text(comm, halving.unresolved ? describe(*halving.unresolved, local.dim) : "");

  Draft draft = draft_clumps(whole, pieces.value(), clumps, carving.walls, true);
  pieces.reset();
  std::vector<Kin> kin;
  bool is_changed =
      !carving.walls.empty() || draft.loops.size() != local.cell_faces.offset(whole.owned_cells);
  for (int cell = 0; cell < whole.owned_cells; ++cell) {
    for (const Clump& clump : clumps[cell]) {
      is_changed = is_changed || clumps[cell].size() > 1;
      if (clump.fate.wall >= 0) continue;
      kin.push_back({{local.cell_ids[cell], local.cells[cell].diameter},
                     clump.fate.branch,
                     clump.share < small_share});
    }
  }
  if (!any_rank(comm, is_changed)) return carved;
  carved.mesh = join_small_cells(connect(comm, std::move(draft)), std::move(kin), carved.parents);
  if (carved.mesh->total_cells > 0)
    carved.mesh = join_sides(std::move(*carved.mesh), whole.periodic);
  return carved;
}

}  // namespace spdwg
