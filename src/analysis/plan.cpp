#include "analysis/plan.hpp"

#include "element/placement.hpp"
#include "element/recurrence.hpp"
#include "element/spaces.hpp"

namespace spdwg {
namespace {

// Predictions from a spectrum hold no further than these.
constexpr int most_degrees = 4;
constexpr double most_growth = 4;  // of the number of cells
constexpr double most_gain = 1e3;
// Errors are sorted into classes this far apart, so that rounding seldom tells equal cells apart.
constexpr double class_ratio = 1.4;
constexpr int classes = 120;

// In each dimension: a round's time grows as a power of a cell's unknowns, up to the degree beyond
// which the solves behind the bars cost more than smaller cells do.
struct Costs {
  std::array<double, 3> powers;
  std::array<int, 3> highest;
};
constexpr Costs on_affine_cells{{1, 1.6, 1.15}, {9, 9, 9}};
constexpr Costs on_others{{1, 1.8, 2}, {9, 7, highest_monomial_degree}};

const Costs& costs_on(const DistributedMesh& mesh) {
  std::vector<int> corners;
  bool has_others = false;
  for (int cell = 0; cell < mesh.owned_cells && !has_others; ++cell)
    has_others = !place_cell(mesh.local, cell, corners);
  return any_rank(mesh.comm, has_others) ? on_others : on_affine_cells;
}

int children_of(const DistributedMesh& mesh) {
  return 1 << mesh.local.dim;
}

}  // namespace

int highest_s_for(const DistributedMesh& mesh) {
  return costs_on(mesh).highest[mesh.local.dim - 1];
}

Split mark_largest(const DistributedMesh& mesh, std::vector<double>& errors) {
  const double total = reduce(mesh.comm, block_of(errors, 0, count(errors)).sum(), MPI_SUM);
  std::vector<double> sums(std::size_t{2} * classes);  // of the errors, and then of the cells
  for (const double error : errors) {
    const double below = error > 0 ? std::log(total / error) / std::log(class_ratio) : classes;
    const auto own = static_cast<int>(std::clamp<double>(below, 0, classes - 1));
    sums[own] += error;
    sums[classes + own] += 1;
  }
  reduce(mesh.comm, sums, MPI_SUM);
  const double most =
      (most_growth - 1) * static_cast<double>(mesh.total_cells) / (children_of(mesh) - 1);
  double left = total;
  double marked = 0;
  int taken = 0;
  for (; taken + 1 < classes && left > std::max(1.0, total / most_gain); ++taken) {
    if (marked > 0 && marked + sums[classes + taken] > most) break;
    left -= sums[taken];
    marked += sums[classes + taken];
  }
  const double threshold = taken > 0 ? total * std::pow(class_ratio, -taken) : Box::far;
  for (double& error : errors) error /= threshold;
  return {total - left, left};
}

Remedy cheapest_plan(const DistributedMesh& mesh, int s, int highest, std::span<const Goal> goals) {
  const int dim = mesh.local.dim;
  const Costs& costs = costs_on(mesh);
  highest = std::min(highest, costs.highest[dim - 1]);
  Remedy best;
  double least = Box::far;
  for (int degrees = 0; degrees <= std::clamp(highest - s, 0, most_degrees); ++degrees) {
    Remedy plan{degrees, {}};
    double further = 1;  // the factor by which the cells would still have to grow
    for (const Goal& goal : goals) {
      std::vector<double>& errors = plan.excesses.emplace_back(goal.errors);
      for (int cell = 0; cell < mesh.owned_cells; ++cell)
        errors[cell] *= std::pow(goal.decays[cell], degrees);
      const auto [marked, rest] = mark_largest(mesh, errors);
      const double left = rest + marked * std::exp2(-goal.order * (s + degrees));
      further = std::max(further, std::pow(left, 1.0 * dim / (goal.order * (s + 1))));
    }
    double cells = 0;
    for (int cell = 0; cell < mesh.owned_cells; ++cell)
      cells += plan.halves(cell) ? children_of(mesh) : 1;
    const double cost = reduce(mesh.comm, cells, MPI_SUM) * further *
                        std::pow(polynomial_count(dim, s + degrees), costs.powers[dim - 1]);
    if (degrees > 0 && !(cost < least)) continue;
    least = cost;
    best = std::move(plan);
  }
  return best;
}

}  // namespace spdwg
