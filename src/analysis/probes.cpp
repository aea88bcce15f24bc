#include "analysis/probes.hpp"

#include "core/sorted.hpp"
#include "core/text.hpp"
#include "mesh/geometry.hpp"
#include "partition/carve/beyond_walls.hpp"

namespace spdwg {

Probes::Probes(const DistributedMesh& mesh, std::vector<Point> points)
    : comm_(mesh.comm), points_(std::move(points)), cells_(points_.size(), -1) {
  if (points_.empty()) return;
  const Mesh& local = mesh.local;
  // Points are sorted by x, so that a cell looks only at those in its own slab.
  std::vector<double> xs;
  for (Point& point : points_) {
    for (int i = local.dim; i < 3; ++i) point[i] = 0;
    if (!is_finite(point)) refuse("the point {} is not finite", describe(point, local.dim));
    xs.push_back(point.x);
  }
  const std::vector<int> order = sorting_order(xs);
  std::sort(xs.begin(), xs.end());
  std::vector<GlobalIndex> ids(points_.size(), mesh.total_cells);
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const CellGeometry& geometry = local.cells[cell];
    auto x = std::lower_bound(xs.begin(), xs.end(), geometry.centroid.x - geometry.diameter);
    for (; x != xs.end() && *x <= geometry.centroid.x + geometry.diameter; ++x) {
      const int i = order[x - xs.begin()];
      if (local.cell_ids[cell] > ids[i] || !contains(local, cell, points_[i])) continue;
      ids[i] = local.cell_ids[cell];
      cells_[i] = cell;
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, ids.data(), count(ids), MPI_INT64_T, MPI_MIN, comm_);
  std::vector<int> lost;
  std::vector<Point> beyond;
  for (int i = 0; i < count(ids); ++i) {
    if (cells_[i] >= 0 && local.cell_ids[cells_[i]] != ids[i]) cells_[i] = -1;
    if (ids[i] < mesh.total_cells) continue;
    lost.push_back(i);
    beyond.push_back(points_[i]);
  }
  const std::vector<Nearby> found = find_beyond_walls(mesh, beyond);
  for (int j = 0; j < count(lost); ++j) {
    if (!found[j].is_found)
      refuse("the point {} is outside the mesh", describe(beyond[j], local.dim));
    cells_[lost[j]] = found[j].cell;
  }
}

std::vector<double> Probes::evaluate(const Fields& fields) const {
  std::vector<double> values(points_.size());
  for (int i = 0; i < count(values); ++i) {
    if (cells_[i] >= 0) values[i] = fields.value(cells_[i], points_[i]);
  }
  reduce(comm_, values, MPI_SUM);
  return values;
}

}  // namespace spdwg
