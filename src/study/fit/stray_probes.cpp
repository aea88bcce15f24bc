#include "study/fit/stray_probes.hpp"

#include "core/text.hpp"
#include "study/fit/fitting.hpp"

namespace spdwg {
namespace {

// A point that is on the surface belongs to either side, and one on a wall to the domain.
bool is_astray(const Mesh& mesh, const Classifier& classify, const Spot& spot) {
  const CellData anchor = mesh.data(spot.cell).last(anchor_arrays.size());
  const Point units = units_of(box_of(mesh, spot.cell), mesh.dim);
  std::vector<Spot> spots(1 + 2 * static_cast<std::size_t>(mesh.dim), spot);
  std::vector<Point> points{{anchor[0], anchor[1], anchor[2]}};
  for (int i = 0; i < 2 * mesh.dim; ++i)
    points.emplace_back(spot.at)[i / 2] += (i % 2 == 0 ? 1 : -1) * snapping * units[i / 2];
  std::vector<Fate> fates(points.size());
  classify({points, data_at(mesh, spots)}, fates);
  return std::all_of(fates.begin() + 1, fates.end(),
                     [&](const Fate& fate) { return fate.wall < 0 && fate != fates[0]; });
}

}  // namespace

void warn_of_stray_probes(const HeldMesh& held, const Probes& probes, const Reporter& reporter) {
  const Mesh& local = held.mesh.local;
  const std::vector<Point>& points = probes.points();
  if (points.empty() || !held.fitting || held.fitting->turn == 0 || !local.legend.has_anchors())
    return;
  double first = Box::far;
  on_each_rank(held.mesh.comm, [&] {
    for (int i = 0; i < count(points) && first == Box::far; ++i) {
      const Spot spot{points[i], probes.cell(i)};
      if (spot.cell >= 0 && is_astray(local, held.fitting->carving->classify, spot)) first = i;
    }
  });
  first = reduce(held.mesh.comm, first, MPI_MIN);
  if (first == Box::far) return;
  reporter.warning(fmt::format(
      "the point {} is so near a curved surface that it gets the value of the other side, which is "
      "wrong if the answer jumps there. Move it away from the surface",
      describe(points[static_cast<std::size_t>(first)], local.dim)));
}

}  // namespace spdwg
