#include "system/conservative/system.hpp"

#include "element/reference/cell_fit.hpp"
#include "problem/timing.hpp"

namespace spdwg {

ConservativeSystem::ConservativeSystem(const Discretisation& discretisation, Storage storage,
                                       int drain)
    : posed(discretisation),
      mesh(posed.mesh),
      size(posed.spaces.ns),
      backward(is_backward(posed.problem.type)),
      space_(posed, drain),
      op_(Operator::create(space_, storage)) {}

void ConservativeSystem::add_point(int cell, const Point& x, double factor,
                                   std::span<double> vector) const {
  std::vector<double> values(size);
  space_.bases.evaluate(cell, x - mesh.local.cells[cell].centroid, values);
  block_of(vector, cell, size) += factor * block_of(values, 0, size);
}

SourceQuality ConservativeSystem::add_integral(Integrand integrand, double factor,
                                               std::span<double> vector) const {
  SourceQuality quality;
  integrand.in_reference_basis = true;
  integrate_moments(mesh, integrand, [&](int cell, const Moments& moments) {
    const double measure = mesh.local.cells[cell].measure;
    space_.bases.add_moments(cell, factor * measure, moments.values,
                             vector.subspan(static_cast<std::size_t>(cell) * size));
    quality.add(measure, moments);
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
    const Mesh& mesh = system.mesh.local;
    const Spaces& given = fields.spaces;
    const int degree = std::max(system.posed.spaces.s,
                                fields.backward && !given.is_conservative() ? given.k : given.s);
    Quadrature rules(2 * degree);
    CellFit fit(mesh, degree, 2 * degree);
    Rule rule;
    std::vector<double> values;
    std::vector<double> found(fit.size());
    for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
      auto answer = fields.answer(cell);
      answer = answer.first(std::min<std::size_t>(answer.size(), fit.size()));
      rules.on_cell(mesh, cell, rule);
      values.resize(rule.size());
      fit.select(cell, rule);
      fit.evaluate_monomials(answer, fields.frames[cell], values);
      fit.project(values, found);
      std::copy_n(found.begin(), system.size, block_of(x, cell, system.size).begin());
    }
  });
  return x;
}

}  // namespace spdwg
