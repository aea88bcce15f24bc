#include "study/recast/ceiling.hpp"

#include <numeric>

#include "element/samples.hpp"

namespace spdwg {
namespace {

// In kT: twice the highest barrier that the solver gets over.
constexpr double least_height = 100;
// The ceiling is four times as high as the potential in this share of the domain, so that a slope
// that is merely steep stays as it is.
constexpr double lowest_share = 0.1;
// A potential blows up if it goes this many times higher than the ceiling.
constexpr double blow_up = 1e3;

// Adds the potential at those points that are in the domain. `has_tag` says it of each region.
template <class Evaluate, class HasTag>
void add_potentials(const Problem& problem, const Evaluate& evaluate, const HasTag& has_tag,
                    std::size_t points, std::vector<double>& found) {
  std::vector<bool> is_left(points, true);
  const auto take_out = [&](const std::optional<Field<double>>& condition, bool where) {
    if (!condition) return;
    const auto values = evaluate(*condition);
    for (std::size_t q = 0; q < points; ++q) is_left[q] = is_left[q] && (values[q] != 0) != where;
  };
  take_out(problem.inside, false);
  for (const Boundary& boundary : problem.boundaries) take_out(boundary.inside, true);
  for (int i = 0; i < count(problem.regions); ++i) {
    const Region& region = problem.regions[i];
    if (!has_tag(i)) continue;
    std::vector<bool> was_left = is_left;
    if (!region.cells.where) is_left.assign(points, false);
    take_out(region.cells.where, true);
    std::vector<double> values(points);
    if (region.potential) std::ranges::copy(evaluate(*region.potential), values.begin());
    for (std::size_t q = 0; q < points; ++q) {
      if (was_left[q] && !is_left[q] && values[q] > -Box::far) found.push_back(values[q]);
    }
  }
}

std::vector<double> potentials_in(const DistributedMesh& mesh, const Problem& problem) {
  std::vector<std::vector<bool>> has_tag;
  for (const Region& region : problem.regions)
    has_tag.push_back(resolve_tag(region.cells, mesh.local.legend.cell_tags, "cell"));
  const std::vector<int> one_group(mesh.owned_cells);
  constexpr GlobalIndex many_cells = 2000;
  Samples samples = Samples::on_cells(mesh.local, mesh.total_cells < many_cells ? 7 : 1, one_group);
  std::vector<double> found;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    add_potentials(
        problem, [&](const Field<double>& field) { return samples.unchecked(field); },
        [&](int region) { return has_tag[region][mesh.local.cell_tags[cell]]; },
        samples.select(cell).size(), found);
  }
  return found;
}

// A point's cell arrays are not known before it has been found in the mesh.
std::vector<double> potentials_at_starts(const Mesh& mesh, const Problem& problem) {
  std::vector<Point> points = problem.output.probes;
  for (const PointTerm& point : problem.points) points.push_back(point.at);
  std::vector<double> found;
  const auto evaluate = [&](const Field<double>& field) {
    std::vector<double> values(points.size());
    field.evaluate({points}, values);
    return values;
  };
  if (own_arrays(mesh.legend.arrays) == 0)
    add_potentials(
        problem, evaluate, [](int) { return true; }, points.size(), found);
  std::erase(found, HUGE_VAL);
  return found;
}

// The least power of two that this share of all ranks' heights is under.
double quantile(MPI_Comm comm, std::span<const double> values, double least, double share) {
  std::vector<double> counts(std::numeric_limits<double>::max_exponent);
  for (const double value : values) ++counts[std::ilogb(std::clamp(value - least, 1.0, Box::far))];
  reduce(comm, counts, MPI_SUM);
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  const auto power = std::ranges::lower_bound(counts, share * counts.back()) - counts.begin();
  return std::ldexp(2.0, static_cast<int>(power));
}

}  // namespace

void Ceiling::apply_to(Problem& problem, int raised) const {
  const double width = std::ldexp(height, 2 * raised);
  for (Region& region : problem.regions) {
    if (!region.potential || region.potential->is_constant()) continue;
    const Field<double> potential = *region.potential;
    region.potential = Field<double>::batched(
        [potential, width, level = floor + width](const Batch& batch, std::span<double> values) {
          potential.evaluate(batch, values);
          for (double& value : values) {
            if (value > level)
              value = level + width * std::asinh(std::min((value - level) / width, Box::far));
          }
        },
        potential.uses_time());
    region.potential->origin = potential.origin;
    region.potential->anatomy = potential.anatomy;
  }
}

std::optional<Ceiling> find_ceiling(const DistributedMesh& mesh, const Problem& problem) {
  if (std::ranges::all_of(problem.regions, [](const Region& region) {
        return !region.potential || region.potential->is_constant();
      }))
    return std::nullopt;
  std::vector<double> values;
  std::array largest{-Box::far, -Box::far, -Box::far};  // of minus the values, them, the starts'
  on_each_rank(mesh.comm, [&] {
    values = potentials_in(mesh, problem);
    for (const double value : values)
      largest = {std::max(largest[0], -value), std::max(largest[1], value), largest[2]};
    for (const double value : potentials_at_starts(mesh.local, problem))
      largest[2] = std::max(largest[2], value);
  });
  reduce(mesh.comm, largest, MPI_MAX);
  const double least = -largest[0];
  const Ceiling ceiling{
      std::max(least, largest[2]),
      std::max(least_height, 4 * quantile(mesh.comm, values, least, lowest_share))};
  return largest[1] - ceiling.floor > blow_up * ceiling.height ? std::optional(ceiling)
                                                               : std::nullopt;
}

}  // namespace spdwg
