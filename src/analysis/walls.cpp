#include "analysis/walls.hpp"

#include "element/samples.hpp"

namespace spdwg {

std::vector<Wall> find_walls(const Discretisation& posed, const Balance& balance) {
  const Mesh& mesh = posed.mesh.local;
  const auto& regions = posed.problem.regions;
  const bool has_exact = std::any_of(regions.begin(), regions.end(),
                                     [](const Region& r) { return r.exact && !is_zero(*r.exact); });
  std::vector<Wall> walls;
  for (const Boundary& boundary : posed.problem.boundaries) {
    const std::string unnamed =
        boundary.faces.tag.value_or(fmt::format("boundary_{}", walls.size() + 1));
    walls.push_back({boundary.name.empty() ? unnamed : boundary.name, boundary.type, count(walls),
                     0,
                     boundary.value ? !is_zero(*boundary.value)
                                    : has_exact && boundary.type == BoundaryType::dirichlet});
  }
  for (int set = 0; set < count(mesh.legend.face_tags); ++set)
    walls.push_back({.name = set == 0 ? "other" : mesh.legend.face_tags[set][0].label(),
                     .has_data = has_exact});
  std::vector<double> sums(3 * walls.size());
  const auto sums_of = [&](int face) {
    return &sums[std::size_t{3} * posed.assignment.wall(posed.problem, mesh, face)];
  };
  for (int face = 0; face < count(mesh.faces); ++face) {
    if (posed.mesh.is_boundary(face)) sums_of(face)[0] += mesh.faces[face].measure;
  }
  for (const auto& [face, flux] : balance.fluxes) {
    sums_of(face)[1] += flux;
    sums_of(face)[2] += std::abs(flux);
  }
  reduce(posed.mesh.comm, sums, MPI_SUM);
  for (std::size_t i = 0; i < walls.size(); ++i)
    std::tie(walls[i].measure, walls[i].flux, walls[i].gross_flux) =
        std::tie(sums[3 * i], sums[3 * i + 1], sums[3 * i + 2]);
  for (int i = 0; i < count(walls); ++i) walls[i].number = i;
  std::erase_if(walls, [](const Wall& wall) { return wall.entry < 0 && wall.measure == 0; });
  return walls;
}

std::pair<double, double> dirichlet_range(const Discretisation& posed) {
  const DistributedMesh& mesh = posed.mesh;
  std::array largest{-Box::far, -Box::far};
  on_each_rank(mesh.comm, [&] {
    Samples samples = Samples::on_boundary(mesh, posed.spaces.order + 2, posed.assignment);
    const Field<double> zero;
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      for (const int face : mesh.local.cell_faces[cell]) {
        const Boundary& boundary = posed.assignment.boundary(posed.problem, face);
        if (!mesh.is_boundary(face) ||
            (boundary.type != BoundaryType::dirichlet && is_zero(boundary.rate)))
          continue;
        const auto& data = boundary.value || boundary.type == BoundaryType::robin
                               ? boundary.value
                               : posed.problem.regions[posed.assignment.regions[cell]].exact;
        samples.select(face);
        for (const double value : samples(data ? *data : zero, "the boundary value"))
          largest = {std::max(largest[0], -value), std::max(largest[1], value)};
      }
    }
  });
  if (has_killing(posed.problem)) largest = {std::max(largest[0], 0.0), std::max(largest[1], 0.0)};
  reduce(mesh.comm, largest, MPI_MAX);
  return {-largest[0], largest[1]};
}

}  // namespace spdwg
