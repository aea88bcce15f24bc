#include "analysis/statistics.hpp"

#include <numeric>

#include "analysis/singular_walls.hpp"

namespace spdwg {
namespace {

// Walls of the same name are added up.
Named<double> sum_fluxes(const std::vector<Wall>& walls) {
  Named<double> fluxes;
  for (const Wall& wall : walls) {
    if (wall.name == infinity_name) continue;
    const auto same = std::find_if(fluxes.begin(), fluxes.end(),
                                   [&](const auto& flux) { return flux.first == wall.name; });
    (same == fluxes.end() ? fluxes.emplace_back(wall.name, 0) : *same).second += wall.flux;
  }
  return fluxes;
}

// A step inside a cell misplaces as much mass as the cell holds, or would on average.
void judge_hidden_steps(const DistributedMesh& mesh, const Fields& fields, Statistics& statistics) {
  const double gross = statistics.mass + 2 * statistics.negative_mass;
  double highest = 0;
  std::string place;
  for (const auto& [cell, height] : fields.hidden_steps) {
    const CellGeometry& geometry = mesh.local.cells[cell];
    const double share =
        std::max(gross > 0 ? std::abs(fields.means[cell]) / gross : 0, 1 / mesh.measure);
    statistics.step_error += std::min(height, 1.0) * geometry.measure * share;
    if (height > highest)
      place = fmt::format("{:.2g} kT inside the cell at {}", highest = height,
                          describe(geometry.centroid, mesh.local.dim));
  }
  statistics.step_error = reduce(mesh.comm, statistics.step_error, MPI_SUM);
  if (statistics.step_error > 0)
    statistics.step_place =
        first_text(mesh.comm, highest == reduce(mesh.comm, highest, MPI_MAX) ? place : "");
}

bool peaks_at_singular_wall(const Discretisation& posed, const Fields& fields, double peak) {
  if (!posed.spaces.scheme.tolerance) return false;
  const Mesh& mesh = posed.mesh.local;
  double largest = 0;
  std::vector<int> vertices;
  for (const auto& [cell, face] : gathered_at_walls(posed, fields)) {
    mesh.cell_vertices(cell, vertices);
    for (const int v : vertices)
      largest = std::max(largest, std::abs(fields.value(cell, mesh.points[v])));
  }
  return any_rank(posed.mesh.comm, largest > 0.5 * peak);
}

}  // namespace

Statistics describe_fields(const DistributedMesh& mesh, const Fields& fields) {
  std::array<double, 3> sums{};
  std::array<double, 2> largest{-Box::far, -Box::far};
  std::vector<int> vertices;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const CellGeometry& geometry = mesh.local.cells[cell];
    sums[0] += geometry.measure * fields.means[cell];
    sums[1] += geometry.measure * std::max(0.0, -fields.means[cell]);
    sums[2] += fields.indicators[cell] * fields.indicators[cell];
    const auto sample = [&](const Point& x) {
      const double value = fields.value(cell, x);
      largest[0] = std::max(largest[0], -value);
      largest[1] = std::max(largest[1], value);
    };
    sample(geometry.centroid);
    mesh.local.cell_vertices(cell, vertices);
    for (const int v : vertices) sample(mesh.local.points[v]);
  }
  reduce(mesh.comm, sums, MPI_SUM);
  reduce(mesh.comm, largest, MPI_MAX);
  return {.mass = sums[0],
          .min = -largest[0],
          .max = largest[1],
          .negative_mass = sums[1],
          .error_estimate = std::sqrt(sums[2])};
}

Statistics analyse(const Discretisation& posed, const Fields& fields, const Balance& balance) {
  Statistics statistics = describe_fields(posed.mesh, fields);
  statistics.source = reduce(posed.mesh.comm, balance.source, MPI_SUM);
  statistics.peclet = reduce(posed.mesh.comm, balance.peclet, MPI_MAX);
  statistics.diffusivity = reduce(posed.mesh.comm, balance.diffusivity, MPI_MAX);
  statistics.may_be_negative =
      any_rank(posed.mesh.comm, balance.negative_data) ||
      (posed.problem.type == ProblemType::source && !posed.assignment.absorbs);
  statistics.walls = find_walls(posed, balance);
  if (!fields.backward) statistics.fluxes = sum_fluxes(statistics.walls);
  statistics.quality = balance.quality;
  if (!fields.backward && has_killing(posed.problem))
    statistics.killing = reduce(posed.mesh.comm, balance.killing, MPI_SUM);
  judge_hidden_steps(posed.mesh, fields, statistics);
  statistics.is_singular =
      peaks_at_singular_wall(posed, fields, std::max(statistics.max, -statistics.min));
  return statistics;
}

Weight::Weight(const DistributedMesh& mesh, const Fields& like, const Field<double>& weight,
               const std::string& name, bool scans)
    : mesh_(&mesh) {
  const Spaces& n = like.spaces;
  const std::vector<int> one_group(mesh.owned_cells);
  const int degree = like.backward && !n.is_conservative() ? n.k : n.s;
  size_ = polynomial_count(n.dim, degree);
  moments_.resize(mesh.owned_cells * (size_ + 2));
  integrate_moments(
      mesh, {one_group, [&](int) { return &weight; }, name.c_str(), degree, n.order + 2, scans},
      [&](int cell, const Moments& moments) {
        double* own = &moments_[cell * (size_ + 2)];
        std::copy(moments.values.begin(), moments.values.end(), own);
        own[size_] = moments.size;
        own[size_ + 1] = moments.error;
      });
}

Integral Weight::times(const Fields& fields) const {
  std::array<double, 3> sums{};
  for (int cell = 0; cell < mesh_->owned_cells; ++cell) {
    const double measure = mesh_->local.cells[cell].measure;
    const double* own = &moments_[cell * (size_ + 2)];
    const auto u = fields.answer(cell).first(size_);
    const double size = measure * std::sqrt(std::inner_product(u.begin(), u.end(), u.begin(), 0.0));
    sums[0] += measure * std::inner_product(u.begin(), u.end(), own, 0.0);
    sums[1] += size * own[size_];
    sums[2] += std::pow(size * own[size_ + 1], 2);
  }
  reduce(mesh_->comm, sums, MPI_SUM);
  return {sums[0], sums[1], std::sqrt(sums[2])};
}

}  // namespace spdwg
