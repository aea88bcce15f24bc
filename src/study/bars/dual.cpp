#include "core/default_options.hpp"
#include "problem/timing.hpp"
#include "solver/conservative/refinement.hpp"
#include "study/bars/estimate.hpp"

namespace spdwg {
namespace {

// The transposed problem, with no data but the fluxes' weights, which are its Dirichlet values.
Discretisation transposed(const Discretisation& posed, const Numbers& numbers,
                          const std::vector<double>& weights) {
  Discretisation dual(posed, posed.spaces.richer(posed.spaces.s > 2 ? -1 : 0));
  Problem& problem = dual.problem;
  problem.type = is_backward(problem.type) ? ProblemType::source : ProblemType::committor;
  dual.assignment.absorbs = true;
  double unnamed = 0;
  for (const Wall& wall : find_walls(posed)) {
    double weight = 0;
    for (int i = 0; i < count(numbers); ++i) {
      if (numbers[i].name != wall.name) continue;
      if (numbers[i].kind == Number::Kind::flux) weight += weights[i];
      if (numbers[i].kind == Number::Kind::absorbed)
        weight += weights[i] * numbers[i].t.value_or(0);
    }
    if (wall.entry < 0) unnamed = std::max(unnamed, weight);
    if (wall.entry >= 0)
      problem.boundaries[wall.entry].value =
          wall.type == BoundaryType::dirichlet || wall.type == BoundaryType::robin ? weight : 0.0;
  }
  for (Region& region : problem.regions) {
    region.source = 0.0;
    region.exact = unnamed;
  }
  for (PointTerm& point : problem.points) point.source = 0.0;
  return dual;
}

// Freezes the coefficients, and kills at the rate of the least certain number.
void transform_in_time(Problem& problem, const Numbers& numbers) {
  const Number* worst = nullptr;
  for (const Number& number : numbers) {
    const bool has_rate = number.t || (number.kind == Number::Kind::rate && number.value != 0);
    if (has_rate && (worst == nullptr || number.relative_bar() > worst->relative_bar()))
      worst = &number;
  }
  const double rate = worst == nullptr ? 1 : (worst->t ? 1 / *worst->t : std::abs(worst->value));
  problem = at_time(std::move(problem), worst != nullptr ? worst->t.value_or(0) : 0);
  for (Region& region : problem.regions) {
    const Field<double> killing = region.killing;
    region.killing = Field<double>::batched(
        [killing, rate](const Batch& batch, std::span<double> values) {
          killing.evaluate(batch, values);
          for (double& value : values) value = std::max(value, 0.0) + rate;
        },
        false);
    if (killing.is_constant()) region.killing = region.killing({});
  }
}

// In a closed domain the dual is known only up to a constant, which is fixed where the answer is
// largest. That cell, if this rank has it, or -1.
int fullest_cell(const DistributedMesh& mesh, const Fields& answer) {
  const auto own = std::max_element(answer.means.begin(), answer.means.end());
  const double most = reduce(mesh.comm, own != answer.means.end() ? *own : -Box::far, MPI_MAX);
  const bool has_it = own != answer.means.end() && *own == most;
  return sum_below(mesh.comm, has_it ? 1 : 0) == 0 && has_it
             ? static_cast<int>(own - answer.means.begin())
             : -1;
}

}  // namespace

std::optional<Fields> solve_dual(const Discretisation& posed, const Probes& probes,
                                 const Fields& answer, const Numbers& numbers,
                                 const std::vector<double>& weights) {
  const HiddenOptions hidden;
  const DistributedMesh& mesh = posed.mesh;
  Discretisation dual = transposed(posed, numbers, weights);
  if (!is_steady(posed.problem.type)) transform_in_time(dual.problem, numbers);
  const bool is_closed = !posed.assignment.absorbs && is_steady(posed.problem.type);
  Fallbacks<Way> ways = make_ways(dual, Preset::automatic);
  const ConservativeSystem system(dual, ways.now().storage,
                                  is_closed ? fullest_cell(mesh, answer) : -1);
  std::vector<double> b = right_side(system).values;
  if (posed.problem.type == ProblemType::rates) {
    // The left modes are what the right ones come to under the inverse.
    const std::vector<double> modes = from_fields(system, answer);
    for (int cell = 0; cell < mesh.owned_cells; ++cell)
      block_of(b, cell, system.size) +=
          mesh.local.cells[cell].measure * block_of(modes, cell, system.size);
  }

  double of_mass = weights[0];
  for (int i = 0; i < count(numbers) && posed.problem.type == ProblemType::stationary; ++i)
    of_mass -= numbers[i].kind != Number::Kind::flux ? weights[i] * numbers[i].value : 0;
  for (int cell = 0; cell < mesh.owned_cells; ++cell)
    block_of(b, cell, system.size)[0] += of_mass * mesh.local.cells[cell].measure;
  const int points = count(probes.points());
  for (int i = 0; i < points; ++i) {
    const int cell = probes.cell(i);
    if (cell >= 0) system.add_point(cell, probes.points()[i], weights[1 + i], b);
  }
  const std::vector<int> one_group(mesh.owned_cells);
  for (int i = 0; i < count(posed.problem.output.integrals); ++i) {
    const auto& integral = dual.problem.output.integrals[i];
    const double weight = weights[1 + points + i];
    if (weight == 0) continue;
    system.add_integral({one_group, [&](int) { return &integral.second; }, integral.first.c_str(),
                         dual.spaces.s, dual.spaces.order, true},
                        weight, b);
  }
  const Reporter silent;
  const double accuracy = posed.may_be_slow() ? 1e-6 : 1e-4;
  std::vector<double> z;
  const auto solves = [&](const Way& way) {
    Inverse inverse(system, way, silent);
    return Refinement(system, inverse, way.factors(), true).solve_roughly(b, z, accuracy).converged;
  };
  while (!solves(ways.now())) {
    if (!ways.go_on("", silent)) return std::nullopt;
  }
  Fields fields(dual.spaces);
  to_fields(system, z, fields);
  return fields;
}

}  // namespace spdwg
