#include "api/pipeline.hpp"

#include "analysis/doubts.hpp"
#include "analysis/errors.hpp"
#include "api/estimate.hpp"
#include "element/samples.hpp"
#include "problem/model.hpp"
#include "system/capacity.hpp"

namespace spdwg {

Pipeline::Pipeline(Domain domain, Problem problem, const Scheme& scheme, Journal& journal)
    : domain_(cut_for(problem, std::move(domain), journal.reporter())),
      journal_(journal),
      posed_(mesh_of(domain_), std::move(problem), scheme, journal.reporter()),
      probes_(at_place(posed_.problem.output.origin,
                       [&] { return Probes(posed_.mesh, posed_.problem.output.probes); })) {}

void Pipeline::set_up(Preset preset) {
  require_capacity(posed_.mesh.comm, static_cast<double>(posed_.mesh.total_cells), "",
                   posed_.spaces);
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
  solver_ = SteadySolver::create(posed_, preset, journal_.reporter(), journal_.seconds());
}

void Pipeline::change_data(Problem problem) {
  require_fitting_data(problem);
  posed_.problem = std::move(problem);
  stale_ = is_set_up();
}

void Pipeline::analyse_result(Solution::State& result, const Balance& balance, bool warns) {
  Summary& summary = result.summary.value();
  MPI_Comm comm = posed_.mesh.comm;
  {
    const PhaseTimer timer(comm, Phase::output, journal_.seconds());
    result.statistics = analyse(posed_, result.fields, balance);
    result.statistics.errors = measure_errors(posed_, result.fields, balance);
    summary.statistics = result.statistics;
    summary.numbers = measure_numbers(posed_, probes_, result.fields, result.statistics,
                                      solver_error(summary.solver.value()));
  }
  if (posed_.problem.output.estimate != Estimate::never || posed_.spaces.scheme.tolerance) {
    PhaseSeconds spent{};
    {
      const PhaseTimer timer(comm, Phase::estimate, spent);
      summary.has_bars = estimate_errors(domain_, posed_, probes_, result.fields, summary.numbers,
                                         journal_.reporter());
    }
    constexpr int phase = static_cast<int>(Phase::estimate);
    if (summary.has_bars) journal_.seconds()[phase] += spent[phase];
  }
  if (warns)
    warn_of_doubts(posed_, result.statistics, summary.numbers, summary.has_bars,
                   journal_.reporter());
}

std::shared_ptr<Solution::State> Pipeline::solve(const Request& request) {
  if (stale_) solver_->reload();
  stale_ = false;
  auto result = std::make_shared<Solution::State>(Solution::State{
      domain_, Fields(posed_.spaces), posed_.problem.type, posed_.assignment.regions});
  Summary& summary = result->summary.emplace(posed_);
  Balance balance;
  journal_.reporter().progress("solving");
  summary.solver = solver_->solve(result->fields, balance, request.guess, request.is_last);
  if (request.is_last) solver_.reset();
  if (summary.solver->converged) analyse_result(*result, balance, request.warns);
  summary.cost = journal_.cost();
  result->warnings = journal_.warnings();
  return result;
}

}  // namespace spdwg
