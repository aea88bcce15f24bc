#include "study/pipeline.hpp"

#include "analysis/doubts.hpp"
#include "analysis/errors.hpp"
#include "element/samples.hpp"
#include "problem/model.hpp"
#include "problem/timing.hpp"
#include "solver/rates/rates.hpp"
#include "solver/rates/work.hpp"
#include "solver/time/evolution.hpp"
#include "study/bars/checks.hpp"
#include "study/bars/estimate.hpp"
#include "study/fit/sided_probes.hpp"
#include "system/capacity.hpp"

namespace spdwg {
namespace {

// The modes of the least certain rates, added up; their spectra do not cancel.
Fields envelope_of(const Modes& modes, const Numbers& numbers, double tolerance) {
  Fields sum = modes.real[0];
  const auto bars = rates_in(numbers, &Number::bar);
  const auto add = [](std::vector<double>& to, double factor, const std::vector<double>& values) {
    block_of(to, 0, count(to)) += factor * block_of(values, 0, count(to));
  };
  for (int i = 1; i < count(bars); ++i) {
    if (std::abs(bars[i]) < 0.5 * tolerance * std::abs(modes.rates[i].real())) continue;
    const Fields& part = modes.rates[i].imag() < 0 ? modes.imaginary[i] : modes.real[i];
    const double factor = 1 + 0.3 * std::sin(i);
    add(sum.u, factor, part.u);
    add(sum.tails, factor, part.tails);
    add(sum.spectra, factor, part.spectra);
  }
  return sum;
}

std::string place_of_probes(const Output& output) {
  return output.origin.empty() ? "" : prefix(output.origin) + as_key("probes");
}

// Left to itself, the solver factors only what fits.
void require_room(const Discretisation& posed, Preset preset, const Reporter& reporter) {
  const Problem& problem = posed.problem;
  const bool factors = preset == Preset::direct || preset == Preset::lu;
  double bytes = estimate_bytes(posed, factors ? Preset::direct : Preset::coupled);
  std::string advice = "Use fewer cells, a lower k, ";
  if (factors) advice += as_option("solver", "auto") + ", ";
  if (!posed.spaces.is_conservative()) advice += as_option("form", "conservative") + ", ";
  if (problem.type == ProblemType::rates) {
    bytes += rates_work(posed).bytes;
    advice += "a smaller count, ";
  }
  if (problem.type == ProblemType::transient && problem.time.keeps_outputs) {
    bytes += 8.0 * count(output_times(problem.time)) *
             static_cast<double>(posed.primal_unknowns() + posed.mesh.total_cells);
    advice += "fewer outputs in memory, ";
  }
  require_memory(posed.mesh.comm, bytes, problem.origin, advice + "or more memory", reporter);
}

Fitted timed_fit(Fitted given, const Scheme& scheme, Fit state, Ledger& ledger) {
  const SharedComm comm = given.shared->comm;
  const PhaseTimer timer(*comm, Phase::mesh, ledger.seconds());
  return fit(std::move(given), scheme, state, ledger.reporter());
}

}  // namespace

Pipeline::Pipeline(SharedMesh shared, Problem problem, const Scheme& scheme, Ledger& ledger,
                   Fit state)
    : Pipeline(timed_fit({std::move(shared), std::move(problem)}, scheme, state, ledger), scheme,
               ledger) {}

Pipeline::Pipeline(Fitted fitted, const Scheme& scheme, Ledger& ledger)
    : shared_(cut_for(fitted.problem, std::move(fitted.shared), ledger.reporter())),
      ledger_(ledger),
      posed_(shared_->mesh, with_time_options(std::move(fitted.problem)), scheme,
             ledger.reporter()),
      probes_(at_place(place_of_probes(posed_.problem.output),
                       [&] { return probes_in(*shared_, posed_.problem.output.probes); })) {}

void Pipeline::set_up(Preset preset) {
  require_capacity(posed_.mesh.comm, static_cast<double>(posed_.mesh.total_cells), "",
                   posed_.spaces);
  require_room(posed_, preset, ledger_.reporter());
  // A bad integrand is refused now, and not once the solve has been paid for.
  on_each_rank(posed_.mesh.comm, [&] {
    const std::vector<int> one_group(
        posed_.problem.output.integrals.empty() ? 0 : posed_.mesh.owned_cells);
    Samples samples = Samples::on_cells(posed_.mesh.local, 3, one_group);
    for (int cell = 0; cell < count(one_group); ++cell) {
      samples.select(cell);
      for (const auto& [name, weight] : posed_.problem.output.integrals)
        samples(weight, name.c_str());
    }
  });
  if (is_steady(posed_.problem.type))
    solver_ = SteadySolver::create(posed_, preset, ledger_.reporter(), ledger_.seconds());
  preset_ = preset;
}

const SteadySolver& Pipeline::solver() const {
  if (!solver_) refuse("only a steady problem keeps a matrix and a KSP between solves");
  return *solver_;
}

void Pipeline::change_data(Problem problem) {
  require_fitting_data(problem);
  posed_.problem = std::move(problem);
  stale_ = solver_ != nullptr;
}

void Pipeline::analyse_result(Result& result, const Balance& balance) {
  Summary& summary = result.summary.value();
  const PhaseTimer timer(posed_.mesh.comm, Phase::output, ledger_.seconds());
  result.statistics = analyse(posed_, result.fields, balance);
  result.statistics.errors = measure_errors(posed_, result.fields, balance);
  summary.statistics = result.statistics;
  summary.numbers = measure_numbers(posed_, probes_, result.fields, result.statistics,
                                    solver_error(summary.solver.value()));
}

void Pipeline::estimate(Result& result) {
  if (!wants_bars(posed_)) return;
  Summary& summary = result.summary.value();
  PhaseSeconds spent{};
  {
    const PhaseTimer timer(posed_.mesh.comm, Phase::estimate, spent);
    summary.has_bars = estimate_errors(shared_, posed_, probes_, result.fields, summary.numbers,
                                       ledger_.reporter());
  }
  constexpr int phase = static_cast<int>(Phase::estimate);
  if (summary.has_bars) ledger_.seconds()[phase] += spent[phase];
}

void Pipeline::solve_steady(Result& result, const Request& request) {
  if (std::exchange(stale_, false)) solver_->reload();
  Balance balance;
  ledger_.reporter().progress("solving");
  const SolveReport& report = result.summary.value().solver.emplace(
      solver_->solve(result.fields, balance, request.guess, request.is_last));
  if (request.is_last) solver_.reset();
  if (!report.converged) return;
  analyse_result(result, balance);
  estimate(result);
}

void Pipeline::find_rates(Result& result) {
  Summary& summary = result.summary.value();
  Modes modes = find_modes(posed_, preset_.value(), posed_.problem.count, ledger_.reporter(),
                           ledger_.seconds());
  summary.solver = modes.report;
  if (!modes.report.converged) return;
  result.fields = modes.real[0];
  analyse_result(result, modes.balance);
  add_rates(summary.numbers, modes.rates, modes.noise, result.statistics.step_error);
  estimate(result);
  if (const auto tolerance = posed_.spaces.scheme.tolerance)
    result.envelope = envelope_of(modes, summary.numbers, *tolerance);
  const auto take = [](Fields& part) { return Snapshot{std::move(part.u), std::move(part.means)}; };
  for (std::size_t i = 0; i < modes.rates.size(); ++i)
    result.modes.push_back({take(modes.real[i]), take(modes.imaginary[i])});
}

Result Pipeline::solve(const Request& request) {
  Result result{shared_, Fields(posed_.spaces), posed_.problem.type, posed_.assignment.regions};
  Summary& summary = result.summary.emplace(posed_);
  std::optional<Statistics> worst;
  if (posed_.problem.type == ProblemType::transient) {
    worst =
        evolve(posed_, probes_, preset_.value(), request.guess, request.course, ledger_, result);
  } else if (posed_.problem.type == ProblemType::rates) {
    find_rates(result);
  } else {
    solve_steady(result, request);
  }
  if (request.warns && summary.solver.value().converged) {
    warn_of_doubts(posed_, worst.value_or(result.statistics), summary.judged(), summary.has_bars,
                   ledger_.reporter());
  }
  summary.cost = ledger_.cost();
  result.warnings = ledger_.warnings();
  return result;
}

}  // namespace spdwg
