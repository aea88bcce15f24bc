#include "study/bars/estimate.hpp"

#include "core/default_options.hpp"
#include "solver/conservative/conservative_solver.hpp"
#include "solver/rates/rates.hpp"
#include "study/bars/checks.hpp"

namespace spdwg {
namespace {

// Real parts are compared in their order, which shows a mode that one of the two has missed. Modes
// that decay alike may change places, so each imaginary part is that of the nearest.
std::optional<Comparison> compare_rates(const Discretisation& posed, const Probes& probes,
                                        const Numbers& main) {
  const auto wanted = rates_in(main);
  const auto number = std::min<GlobalIndex>(count(wanted) + 2, posed.primal_unknowns());
  if (number < count(wanted)) return std::nullopt;
  PhaseSeconds seconds{};
  Modes modes = find_modes(posed, Preset::automatic, static_cast<int>(number), {}, seconds);
  if (!modes.report.converged) return std::nullopt;
  std::vector<std::complex<double>> matched;
  for (const std::complex<double> rate : wanted) {
    const auto nearest =
        std::min_element(modes.rates.begin(), modes.rates.end(),
                         [&](auto a, auto b) { return std::abs(a - rate) < std::abs(b - rate); });
    matched.emplace_back(modes.rates[matched.size()].real(), nearest->imag());
  }
  const Statistics statistics = analyse(posed, modes.real[0], modes.balance);
  Comparison found{posed.spaces.s + 1, measure_numbers(posed, probes, modes.real[0], statistics,
                                                       solver_error(modes.report))};
  add_rates(found.numbers, matched, modes.noise, statistics.step_error);
  return found;
}

// Solves from `fields`, if they are given, and replaces them.
std::optional<Comparison> compare(const Discretisation& posed, const Probes& probes,
                                  const Numbers& main, const Fields* guess,
                                  std::optional<Fields>& fields, bool roughly = false) {
  if (posed.problem.type == ProblemType::rates) return compare_rates(posed, probes, main);
  const Reporter silent;
  PhaseSeconds seconds{};
  Fields found(posed.spaces);
  Balance balance;
  ConservativeSolver solver(posed, Preset::automatic, silent, seconds);
  const SolveReport report =
      roughly ? solver.correct(*guess, found, balance) : solver.solve(found, balance, guess, true);
  if (!report.converged) return std::nullopt;
  fields = std::move(found);
  return Comparison{posed.spaces.s + 1,
                    measure_numbers(posed, probes, *fields, analyse(posed, *fields, balance),
                                    solver_error(report))};
}

// In the form of the main solve, so that only the mesh differs.
std::optional<Numbers> numbers_on(const Counterpart& other, const Numbers& main) {
  const Discretisation& posed = other.posed;
  if (posed.problem.type == ProblemType::rates) {
    auto found = compare_rates(posed, other.probes, main);
    return found ? std::optional(std::move(found->numbers)) : std::nullopt;
  }
  const Reporter silent;
  PhaseSeconds seconds{};
  Fields fields(posed.spaces);
  Balance balance;
  const SolveReport report = SteadySolver::create(posed, Preset::automatic, silent, seconds)
                                 ->solve(fields, balance, nullptr, true);
  if (!report.converged) return std::nullopt;
  return measure_numbers(posed, other.probes, fields, analyse(posed, fields, balance),
                         solver_error(report));
}

}  // namespace

double solver_error(const SolveReport& report) {
  return std::max(report.relative_error, report.residual);
}

bool estimate_errors(const SharedMesh& shared, const Discretisation& posed, const Probes& probes,
                     const Fields& answer, Numbers& numbers, const Reporter& reporter) {
  const HiddenOptions hidden;
  Checks plan = make_plan(posed);
  std::vector<Comparison> others;
  if (plan.prefers_coarser) {
    const auto other = on_coarser_mesh(shared, posed);
    std::optional<Fields> unused;
    auto coarse =
        other ? compare(other->posed, other->probes, numbers, nullptr, unused) : std::nullopt;
    if (coarse && coarse->numbers.size() == numbers.size()) {
      others.push_back(std::move(*coarse));
      plan = {Check::coarser};
    }
  }
  if (others.empty() && plan.degrees.empty()) return false;
  if (!plan.degrees.empty()) reporter.progress("estimating the errors");
  std::optional<Fields> latest;
  const bool roughly = posed.condensed_unknowns() >= few_unknowns &&
                       !posed.spaces.scheme.tolerance &&
                       posed.problem.output.estimate != Estimate::always;
  for (const int degree : plan.degrees) {
    const Fields* guess = degree > 1 && latest ? &*latest : &answer;
    Spaces spaces = posed.spaces.richer(degree);
    // The main rule is exact enough for one degree more, and has under half the points in 3D.
    if (roughly && degree == 1) spaces.order = std::max(posed.spaces.order, 2 * spaces.s + 1);
    if (auto found =
            compare(Discretisation(posed, spaces), probes, numbers, guess, latest, roughly))
      others.push_back(std::move(*found));
  }
  if (others.empty()) doubt_all(numbers);
  if (!others.empty()) set_bars(numbers, posed.spaces.s + 1, plan.check, others);
  add_doubt(numbers, doubt_of_windows(shared, posed));
  if (const auto rough = on_rougher_faces(shared, posed))
    add_geometry(numbers, numbers_on(*rough, numbers));
  return true;
}

}  // namespace spdwg
