#include "partition/slice.hpp"

#include "core/sorted.hpp"
#include "partition/carve/drafting.hpp"
#include "partition/periodic.hpp"

namespace spdwg {
namespace {

// Faces along the axes keep their bases however thin they are, so only the mesh's own limit on
// flat cells counts.
constexpr double thinnest_slice = 1e-11;

void slice_piece(Pieces& all, int piece, const Point& units,
                 std::array<std::span<const double>, 3> planes, std::vector<Clump>& clumps) {
  const auto axis = static_cast<int>(
      std::find_if(planes.begin(), planes.end(), [](auto own) { return !own.empty(); }) -
      planes.begin());
  if (axis == 3) return clumps.push_back({{piece}, {}, {}});
  const std::span<const double> own = planes[axis];
  const std::size_t middle = own.size() / 2;
  auto parts = cut_by_plane(all, piece, axis, own[middle], units, thinnest_slice);
  std::stable_sort(parts.begin(), parts.end(), [](auto a, auto b) { return a.second < b.second; });
  for (const auto& [part, sign] : parts) {
    planes[axis] = sign < 0 ? own.first(middle) : own.subspan(middle + 1);
    Box box;
    for (const int v : all.vertices(part)) box.add(all.points[v]);
    slice_piece(all, part, units_of(box, all.mesh.dim), planes, clumps);
  }
}

}  // namespace

DistributedMesh slice(const DistributedMesh& mesh,
                      const std::array<std::vector<double>, 3>& planes) {
  const Mesh& local = mesh.local;
  std::array<std::vector<double>, 3> sorted = planes;
  for (std::vector<double>& own : sorted) sort_unique(own);
  Pieces all(local, thinnest_slice / 10);
  std::vector<std::vector<Clump>> clumps(local.cells.size());
  on_each_rank(mesh.comm, [&] {
    for (const int cell : sorting_order(local.cell_ids)) {
      const Box box = box_of(local, cell);
      std::array<std::span<const double>, 3> within;
      for (int i = 0; i < local.dim; ++i) {
        const auto first = std::upper_bound(sorted[i].begin(), sorted[i].end(), box.lower[i]);
        within[i] = {first, std::lower_bound(first, sorted[i].end(), box.upper[i])};
      }
      slice_piece(all, cell, units_of(box, local.dim), within, clumps[cell]);
    }
  });
  clumps.resize(mesh.owned_cells);
  return join_sides(connect(mesh.comm, draft_clumps(mesh, all, clumps, {}, false)), mesh.periodic);
}

}  // namespace spdwg
