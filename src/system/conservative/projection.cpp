// From functions and functionals to the system's vectors.
#include "problem/timing.hpp"
#include "system/conservative/system.hpp"

namespace spdwg {
namespace {

// Adds `weight` times each monomial at a point to `moments`. `powers` is scratch of the same size.
void add_powers(const Monomials& monomials, const Point& xi, double weight,
                std::span<double> powers, std::span<double> moments) {
  moments[0] += powers[0] = weight;
  for (int j = 1; j < monomials.size(); ++j)
    moments[j] += powers[j] = powers[monomials.parent(j)] * xi[monomials.axis[j]];
}

}  // namespace

void ConservativeSystem::add_point(int cell, const Point& x, double factor,
                                   std::span<double> vector) const {
  std::vector<double> powers(size);
  std::vector<double> moments(size);
  add_powers(monomials_, frames_[cell].coordinates(x), factor, powers, moments);
  add_moments(cell, 1, moments, vector);
}

SourceQuality ConservativeSystem::add_integral(const Integrand& integrand, double factor,
                                               std::span<double> vector) const {
  SourceQuality quality;
  integrate_moments(mesh, integrand, [&](int cell, const Moments& moments) {
    add_moments(cell, factor * mesh.local.cells[cell].measure, moments.values, vector);
    quality.add(mesh.local.cells[cell].measure, moments);
  });
  return quality;
}

double ConservativeSystem::mass(std::span<const double> x) const {
  double sum = 0;
  for (int cell = 0; cell < mesh.owned_cells; ++cell)
    sum += mesh.local.cells[cell].measure * x[static_cast<std::size_t>(cell) * size];
  return reduce(mesh.comm, sum, MPI_SUM);
}

std::vector<double> initial_state(const ConservativeSystem& system, SourceQuality& quality) {
  const Discretisation& posed = system.posed;
  const auto& regions = posed.problem.regions;
  std::vector<double> x(system.matrix().rows());
  quality = system.add_integral(
      {posed.assignment.regions, [&](int region) { return initial_of(regions[region]); }, "initial",
       posed.spaces.s, posed.spaces.order + 2, posed.scans},
      1, x);
  quality.sum(system.mesh.comm,
              std::any_of(regions.begin(), regions.end(), [](const Region& region) {
                return region.initial && !region.initial->is_constant();
              }));
  for (const auto& [point, cell, part] : posed.assignment.shares) {
    const PointTerm& term = posed.problem.points[point];
    system.add_point(cell, term.at, part * term.initial, x);
  }
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell)
    block_of(x, cell, system.size) /= system.mesh.local.cells[cell].measure;
  return x;
}

std::vector<double> from_fields(const ConservativeSystem& system, const Fields& fields) {
  std::vector<double> x(system.matrix().rows());
  on_each_rank(system.mesh.comm, [&] {
    const Monomials monomials(fields.spaces.dim, system.posed.spaces.s);
    Quadrature rules(system.posed.spaces.s + fields.spaces.k);
    Rule rule;
    std::vector<double> powers(system.size);
    std::vector<double> moments(system.size);
    for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
      rules.on_cell(system.mesh.local, cell, rule);
      std::fill(moments.begin(), moments.end(), 0);
      for (int q = 0; q < rule.size(); ++q) {
        add_powers(monomials, system.frames()[cell].axes * rule.offsets[q],
                   rule.weights[q] * fields.value(cell, rule.point(q)), powers, moments);
      }
      system.add_moments(cell, 1, moments, x);
    }
  });
  return x;
}

}  // namespace spdwg
