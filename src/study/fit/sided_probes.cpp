#include "study/fit/sided_probes.hpp"

#include "mesh/geometry.hpp"
#include "study/fit/fitting.hpp"

namespace spdwg {
namespace {

std::vector<Fate> fates_of(const Mesh& mesh, const Classifier& classify,
                           const std::vector<Spot>& spots) {
  std::vector<Point> points;
  for (const Spot& spot : spots) points.push_back(spot.at);
  std::vector<Fate> fates(spots.size());
  if (!spots.empty()) classify({points, data_at(mesh, spots)}, fates);
  return fates;
}

// Of the neighbours that have a fate, the one across the face that a point lies beside; or -1.
int nearest_of_fate(const Mesh& mesh, const std::vector<Fate>& fates, const Spot& spot, Fate fate) {
  int nearest = -1;
  double least = Box::far;
  for (const int face : mesh.cell_faces[spot.cell]) {
    const int other = mesh.is_exposed(face) ? -1 : mesh.across(spot.cell, face);
    const double distance = norm(mesh.faces[face].centroid - spot.at);
    if (other >= 0 && fates[other] == fate && distance < least &&
        distance < diameter(mesh.points, mesh.face_vertices[face]))
      std::tie(nearest, least) = std::tie(other, distance);
  }
  return nearest;
}

}  // namespace

Probes probes_in(const HeldMesh& held, std::vector<Point> points) {
  Probes probes(held.mesh, std::move(points));
  const Mesh& local = held.mesh.local;
  if (probes.points().empty() || !held.fitting || held.fitting->turn == 0 ||
      !local.legend.has_anchors())
    return probes;
  const Classifier& classify = held.fitting->carving->classify;
  std::vector<double> moves(probes.points().size(), -1);
  on_each_rank(held.mesh.comm, [&] {
    std::vector<Spot> spots;
    for (int cell = 0; cell < count(local.cells); ++cell) {
      const CellData anchor = local.data(cell).last(anchor_arrays.size());
      spots.push_back({{anchor[0], anchor[1], anchor[2]}, cell});
    }
    const std::vector<Fate> of_cells = fates_of(local, classify, std::exchange(spots, {}));
    std::vector<int> own;
    for (int i = 0; i < count(moves); ++i) {
      if (probes.cell(i) < 0) continue;
      own.push_back(i);
      spots.push_back({probes.points()[i], probes.cell(i)});
    }
    const std::vector<Fate> fates = fates_of(local, classify, spots);
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (fates[i] == of_cells[spots[i].cell]) continue;
      const int cell = nearest_of_fate(local, of_cells, spots[i], fates[i]);
      if (cell >= 0) moves[own[i]] = static_cast<double>(local.cell_ids[cell]);
    }
  });
  reduce(held.mesh.comm, moves, MPI_MAX);
  const auto owned = std::span(local.cell_ids).first(held.mesh.owned_cells);
  for (int i = 0; i < count(moves); ++i) {
    if (moves[i] < 0) continue;
    const auto found = std::ranges::find(owned, static_cast<GlobalIndex>(moves[i]));
    probes.move(i, found == owned.end() ? -1 : static_cast<int>(found - owned.begin()));
  }
  return probes;
}

}  // namespace spdwg
