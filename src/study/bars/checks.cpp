#include "study/bars/checks.hpp"

#include "solver/rates/work.hpp"

#include "solver/steady.hpp"

namespace spdwg {
namespace {

constexpr GlobalIndex always_up_to = 200000;

}  // namespace

bool wants_bars(const Discretisation& posed) {
  return posed.problem.output.estimate != Estimate::never || posed.spaces.scheme.tolerance;
}

Plan make_plan(const Discretisation& posed) {
  const Spaces& n = posed.spaces;
  if (n.scheme.tolerance && n.is_conservative())
    return {Check::poorer, n.s > 2 ? std::vector{-2, -1} : std::vector{-1}};
  const bool wanted = posed.problem.output.estimate == Estimate::always || n.scheme.tolerance ||
                      posed.condensed_unknowns() <= always_up_to;
  const Discretisation richer(posed, n.richer(1));
  const double bytes = estimate_bytes(richer, Preset::coupled) + rates_work(richer).bytes;
  if (wanted && bytes < 0.8 * machine_bytes(posed.mesh.comm)) {
    // A second degree shows how fast the numbers converge. It is taken where it costs little.
    const double work = static_cast<double>(posed.mesh.total_cells) * std::pow(n.richer(2).ns, 2);
    const double most = is_steady(posed.problem.type) ? 1e6 : 1e5;
    return {Check::richer, work <= most ? std::vector{1, 2} : std::vector{1}};
  }
  if (!n.is_conservative()) return {Check::peer, n.s > 0 ? std::vector{0} : std::vector<int>()};
  return {Check::coarser, n.s > 1 ? std::vector{-1} : std::vector<int>()};
}

std::optional<Counterpart> on_coarser_mesh(const SharedMesh& shared, const Discretisation& posed) {
  if (!shared->coarser) return std::nullopt;
  bool fits = true;
  const Reporter watcher{.warning = [&](const std::string&) { fits = false; }};
  const SharedMesh coarse = shared->coarser();
  Discretisation same(coarse->mesh, posed.problem, posed.spaces.scheme, watcher);
  if (any_rank(posed.mesh.comm, !fits) || find_walls(same).size() != find_walls(posed).size())
    return std::nullopt;
  return Counterpart{coarse, std::move(same), Probes(coarse->mesh, posed.problem.output.probes)};
}

void doubt_all(Numbers& numbers) {
  for (Number& number : numbers)
    number.bar = number.scale = std::max(std::abs(number.value), number.natural);
}

}  // namespace spdwg
