#include "api/pipeline.hpp"

#include "problem/well_posed.hpp"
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
  integrate(posed_.mesh, posed_.spaces, nullptr, posed_.problem.output.integrals);
  solver_ = SteadySolver::create(posed_, preset, journal_.reporter(), journal_.seconds());
}

void Pipeline::change_data(Problem problem) {
  require_fitting_data(problem);
  posed_.problem = std::move(problem);
  stale_ = true;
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
  if (summary.solver->converged) {
    const PhaseTimer timer(posed_.mesh.comm, Phase::output, journal_.seconds());
    summary.statistics = result->statistics = analyse(posed_, result->fields, balance);
    summary.probes = probes_.evaluate(result->fields);
    summary.integrals =
        integrate(posed_.mesh, posed_.spaces, &result->fields, posed_.problem.output.integrals);
    if (request.warns) warn_of_doubts(posed_, result->statistics, journal_.reporter());
  }
  summary.cost = journal_.cost();
  result->warnings = journal_.warnings();
  return result;
}

}  // namespace spdwg
