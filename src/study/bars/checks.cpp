#include "study/bars/checks.hpp"

#include "element/recurrence.hpp"
#include "solver/rates/work.hpp"
#include "solver/steady.hpp"
#include "study/fit/fitting.hpp"
#include "study/fit/sided_probes.hpp"
#include "study/fit/window_edges.hpp"

namespace spdwg {
namespace {

// Beyond these unknowns, richer solves would take longer than the main one. In the paper's form
// that is later, since the conservative form has a quarter of its unknowns a degree higher.
GlobalIndex most_for_richer(const Spaces& n) {
  return n.is_conservative() ? few_unknowns : 10 * few_unknowns;
}

}  // namespace

bool wants_bars(const Discretisation& posed) {
  return posed.problem.output.estimate != Estimate::never || posed.spaces.scheme.tolerance;
}

Checks make_plan(const Discretisation& posed) {
  const Spaces& n = posed.spaces;
  if (n.scheme.tolerance && n.is_conservative())
    return {Check::poorer, n.s > 2 ? std::vector{-2, -1} : std::vector{-1}};
  const bool is_small = posed.condensed_unknowns() < few_unknowns;
  const bool wanted = posed.problem.output.estimate == Estimate::always || n.scheme.tolerance ||
                      posed.condensed_unknowns() < most_for_richer(n);
  const auto fits = [&] {
    const Discretisation richer(posed, n.richer(1));
    return estimate_bytes(richer, Preset::coupled) + rates_work(richer).bytes <
           0.8 * machine_bytes(posed.mesh.comm);
  };
  // At high degrees those below are cheaper by far, and leave little doubt.
  const bool is_high =
      n.s > highest_monomial_degree && posed.problem.output.estimate != Estimate::always;
  if (wanted && !is_high && fits()) {
    // A second degree shows how fast the numbers converge. It is taken where it costs little.
    const double work = static_cast<double>(posed.mesh.total_cells) * std::pow(n.richer(2).ns, 2);
    const double most = is_steady(posed.problem.type) ? 1e6 : 1e5;
    const bool takes_two =
        work <= most && (is_small || posed.problem.output.estimate == Estimate::always);
    return {Check::richer, takes_two ? std::vector{1, 2} : std::vector{1}};
  }
  if (is_high) return {Check::poorer, is_small ? std::vector{-2, -1} : std::vector{-1}};
  if (!n.is_conservative() && n.s > 0) return {Check::peer, {0}};
  if (n.s > 1) return {Check::poorer, {-1}, true};
  return {Check::richer, fits() ? std::vector{1} : std::vector<int>(), n.is_conservative()};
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

std::optional<Counterpart> on_rougher_faces(const SharedMesh& shared, const Discretisation& posed) {
  SharedMesh rough = with_rougher_faces(*shared);
  if (!rough) return std::nullopt;
  rough = cut_for(posed.problem, std::move(rough), {});
  return Counterpart{rough, Discretisation(rough->mesh, posed.problem, posed.spaces.scheme, {}),
                     probes_in(*rough, posed.problem.output.probes)};
}

void add_geometry(Numbers& numbers, const std::optional<Numbers>& rougher) {
  // The faces' error falls as the third or fourth power of their width, which leaves a seventh of
  // the gap at most. Where their area counts, as on a Robin wall, it leaves a third.
  constexpr double share_of_gap = 0.2;
  if (!rougher || rougher->size() != numbers.size()) return doubt_all(numbers);
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    Number& number = numbers[i];
    number.geometry = share_of_gap * std::abs(number.value - (*rougher)[i].value);
    number.bar += number.geometry;
    if (std::abs(number.value) <= number.bar) number.scale = std::max(number.scale, number.natural);
  }
}

double doubt_of_windows(const SharedMesh& shared, const Discretisation& posed) {
  return shared->fitting ? find_window_edges(posed.mesh, posed.problem).doubt : 0;
}

void add_doubt(Numbers& numbers, double share) {
  for (Number& number : numbers) number.bar += share * std::abs(number.value);
}

void doubt_all(Numbers& numbers) {
  for (Number& number : numbers)
    number.bar = number.scale = std::max(std::abs(number.value), number.natural);
}

}  // namespace spdwg
