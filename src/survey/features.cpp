#include "survey/features.hpp"

namespace spdwg {
namespace {

Level level_of(const Field<double>& condition, bool is_on_walls) {
  const auto evaluate = [condition](const Batch& batch, std::span<double> values) {
    condition.evaluate(batch, values);
    for (double& value : values) value = value != 0 ? -1 : 1;
  };
  return {evaluate, {}, is_on_walls};
}

}  // namespace

Features find_features(const DistributedMesh& /*mesh*/, const Problem& problem) {
  Features found;
  const auto add = [&](const std::optional<Field<double>>& condition, bool is_on_walls) {
    if (condition && !condition->is_constant())
      found.levels.push_back(level_of(*condition, is_on_walls));
  };
  add(problem.inside, false);
  for (const Boundary& boundary : problem.boundaries) add(boundary.inside, false);
  for (const Region& region : problem.regions) add(region.cells.where, false);
  for (const Boundary& boundary : problem.boundaries) add(boundary.faces.where, true);
  found.branches = [levels = found.levels](const Batch& batch, std::span<std::uint64_t> keys) {
    std::vector<double> values(keys.size());
    for (const Level& level : levels) {
      level.evaluate(batch, values);
      for (std::size_t q = 0; q < keys.size() && !level.is_on_walls; ++q)
        keys[q] = 2 * keys[q] + (values[q] < 0 ? 1 : 0);
    }
  };
  return found;
}

}  // namespace spdwg
