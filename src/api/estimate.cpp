#include "api/estimate.hpp"

#include "core/default_options.hpp"

namespace spdwg {
namespace {

constexpr GlobalIndex always_up_to = 200000;

// Solves from `fields`, if they are given, and replaces them.
std::optional<Comparison> compare(const Discretisation& posed, const Probes& probes,
                                  const Fields* guess, std::optional<Fields>& fields) {
  const Reporter silent;
  PhaseSeconds seconds{};
  Fields found(posed.spaces);
  Balance balance;
  const SolveReport report = SteadySolver::create(posed, Preset::automatic, silent, seconds)
                                 ->solve(found, balance, guess, true);
  if (!report.converged) return std::nullopt;
  fields = std::move(found);
  return Comparison{posed.spaces.s + 1,
                    measure_numbers(posed, probes, *fields, analyse(posed, *fields, balance),
                                    solver_error(report))};
}

// The recipe of the mesh that this one is the refinement of, if there is one.
std::optional<MeshSource> coarser(std::optional<MeshSource> source) {
  if (!source) return source;
  if (source->refine > 0) {
    --source->refine;
    return source;
  }
  const GlobalIndex factor =
      source->generator == Generator::l_shape || source->generator == Generator::crack ? 4 : 2;
  if (!source->file.empty() || source->generator == Generator::voronoi) return std::nullopt;
  for (GlobalIndex& cells : source->cells) {
    if (cells % factor != 0) return std::nullopt;
    cells /= 2;
  }
  return source;
}

// None if there is no such mesh, or if the regions and walls do not fit it.
std::optional<Comparison> compare_on_coarser(const Domain& domain, const Discretisation& posed) {
  const auto source = coarser(Access::state(domain).source);
  if (!source) return std::nullopt;
  bool fits = true;
  const Reporter watcher{.warning = [&](const std::string&) { fits = false; }};
  PhaseSeconds seconds{};
  const Domain coarse = load_domain(posed.mesh.comm, *source, {}, seconds);
  const Discretisation same(mesh_of(coarse), posed.problem, posed.spaces.scheme, watcher);
  if (any_rank(posed.mesh.comm, !fits)) return std::nullopt;
  std::optional<Fields> fields;
  return compare(same, Probes(same.mesh, posed.problem.output.probes), nullptr, fields);
}

struct Plan {
  Check check = Check::richer;
  std::vector<int> degrees = {};  ///< beyond s
};

Plan make_plan(const Discretisation& posed) {
  const Spaces& n = posed.spaces;
  if (n.scheme.tolerance && n.is_conservative())
    return {Check::poorer, n.s > 2 ? std::vector{-2, -1} : std::vector{-1}};
  const bool wanted = posed.problem.output.estimate == Estimate::always || n.scheme.tolerance ||
                      posed.condensed_unknowns() <= always_up_to;
  const double bytes = estimate_bytes(Discretisation(posed, n.richer(1)), Preset::coupled);
  if (wanted && bytes < 0.8 * machine_bytes(posed.mesh.comm)) {
    // A second degree shows how fast the numbers converge. It is taken where it costs little.
    const double work = static_cast<double>(posed.mesh.total_cells) * std::pow(n.richer(2).ns, 2);
    return {Check::richer, work <= 1e6 ? std::vector{1, 2} : std::vector{1}};
  }
  if (!n.is_conservative()) return {Check::peer, n.s > 0 ? std::vector{0} : std::vector<int>()};
  return {Check::coarser, n.s > 1 ? std::vector{-1} : std::vector<int>()};
}

}  // namespace

double solver_error(const SolveReport& report) {
  return std::max(report.relative_error, report.residual);
}

bool estimate_errors(const Domain& domain, const Discretisation& posed, const Probes& probes,
                     const Fields& answer, Numbers& numbers, const Reporter& reporter) {
  const HiddenOptions hidden;
  Plan plan = make_plan(posed);
  std::vector<Comparison> others;
  if (plan.check == Check::coarser) {
    auto coarse = compare_on_coarser(domain, posed);
    if (coarse && coarse->numbers.size() == numbers.size()) {
      others.push_back(std::move(*coarse));
      plan.degrees.clear();
    } else {
      plan.check = Check::poorer;
    }
  }
  if (others.empty() && plan.degrees.empty()) return false;
  if (!plan.degrees.empty()) reporter.progress("estimating the errors");
  std::optional<Fields> latest;
  for (const int degree : plan.degrees) {
    const Fields* guess = degree > 1 && latest ? &*latest : &answer;
    if (auto found =
            compare(Discretisation(posed, posed.spaces.richer(degree)), probes, guess, latest))
      others.push_back(std::move(*found));
  }
  if (!others.empty()) {
    set_bars(numbers, posed.spaces.s + 1, plan.check, others);
    return true;
  }
  // With nothing to compare with, no digit is vouched for.
  for (Number& number : numbers)
    number.bar = number.scale = std::max(std::abs(number.value), number.natural);
  return true;
}

}  // namespace spdwg
