#include "solver/conservative/conservative_solver.hpp"

#include "solver/presets.hpp"

namespace spdwg {

ConservativeSolver::ConservativeSolver(const Discretisation& posed, Preset preset,
                                       const Reporter& reporter, PhaseSeconds& seconds)
    : posed_(posed), reporter_(reporter), seconds_(seconds), ways_(make_ways(posed, preset)) {
  reporter.progress(
      fmt::format("assembling {} unknowns, in the conservative form", posed.primal_unknowns()));
  {
    const PhaseTimer timer(posed.mesh.comm, Phase::assembly, seconds);
    system_ = std::make_unique<ConservativeSystem>(posed, ways_.now().storage);
  }
  reload();
  set_up();
}

void ConservativeSolver::reload() {
  const PhaseTimer timer(posed_.mesh.comm, Phase::assembly, seconds_);
  right_ = right_side(*system_);
  right_.totals.require_solvable(posed_);
}

void ConservativeSolver::set_up() {
  reporter_.progress("setting up the solver: " + ways_.now().describe());
  const PhaseTimer timer(posed_.mesh.comm, Phase::setup, seconds_);
  refinement_.reset();
  inverse_.reset();
  inverse_ = std::make_unique<Inverse>(*system_, ways_.now(), reporter_);
  refinement_ =
      std::make_unique<Refinement>(*system_, *inverse_, ways_.now().factors(), ways_.has_next());
}

std::vector<double> ConservativeSolver::first_guess(const Fields* guess) const {
  const bool stationary = posed_.problem.type == ProblemType::stationary;
  const bool has_data =
      any_rank(posed_.mesh.comm, std::any_of(right_.values.begin(), right_.values.end(),
                                             [](double value) { return value != 0; }));
  std::vector<double> x = guess != nullptr && (has_data || stationary)
                              ? from_fields(*system_, *guess)
                              : std::vector<double>(right_.values.size());
  if (posed_.assignment.absorbs) return x;
  const double missing = (stationary ? 1 : 0) - system_->mass(x);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] += missing * inverse_->density()[i];
  return x;
}

void ConservativeSolver::add_data(Balance& balance) const {
  balance.quality = right_.quality;
  balance.source = right_.source;
  balance.negative_data = right_.negative_data;
}

SolveReport ConservativeSolver::correct(const Fields& near, Fields& fields, Balance& balance) {
  // The cycle lowers all errors alike, so this leaves about a hundredth of the difference.
  constexpr double reduction = 1e-3;
  if (!posed_.has_no_traps() || ways_.now().eliminates) return solve(fields, balance, &near, true);
  std::vector<double> x = first_guess(&near);
  std::vector<double> r(x.size());
  system_->matrix().multiply(x, r, right_.values);
  std::vector<double> change;
  const Outcome outcome = refinement_->solve_roughly(r, change, reduction);
  if (!outcome.converged) return solve(fields, balance, &near, true);
  refinement_.reset();
  inverse_.reset();
  for (std::size_t i = 0; i < x.size(); ++i) x[i] += change[i];
  to_fields(*system_, x, fields);
  balance.fluxes = right_.given_fluxes;
  add_losses(*system_, x, balance);
  add_data(balance);
  SolveReport report = ways_.now().report(outcome);
  report.residual = 0;  // what is left is a share of the difference, and not of the answer
  return report;
}

SolveReport ConservativeSolver::solve(Fields& fields, Balance& balance, const Fields* guess,
                                      bool is_last) {
  for (;; set_up()) {
    const PhaseTimer timer(posed_.mesh.comm, Phase::solve, seconds_);
    std::vector<double> x = ways_.now().eliminates ? std::vector<double>() : first_guess(guess);
    const Outcome outcome = refinement_->solve(right_.values, x);
    SolveReport report = ways_.now().report(outcome);
    report.probing_iterations = refinement_->probing_iterations();
    report.relative_error = refinement_->relative_error();
    if (outcome.converged) {
      if (is_last) {
        refinement_.reset();
        inverse_.reset();
      }
      recover(*system_, x, fields, balance);
      add_data(balance);
      return report;
    }
    if (ways_.now().factors() && ways_.has_next()) {  // to the user it is the same way
      ways_.drop();
      continue;
    }
    std::string failure = describe_failure(ways_.now().describe(), outcome);
    if (!ways_.go_on(failure, reporter_)) {
      if (posed_.survey.noise != Noise::full) {
        failure +=
            ". Where noise is missing, some of the domain may lead to no exit, or to no other "
            "part, and then there is no single answer";
      }
      report.failure =
          failure + ". " +
          (ways_.now().factors()
               ? "The mesh may be too coarse for the drift, or the factors may not fit in memory. "
                 "A barrier of over 50 kT needs them on each rank, and none of PETSc's options"
               : fmt::format("Try a larger {}, {}, or {}, which barriers of over 25 kT need; {} "
                             "shows the progress",
                             as_option("ksp_max_it"), as_option("smoother_sweeps", "4"),
                             as_option("solver", "direct"), as_switch("ksp_monitor")));
      return report;
    }
  }
}

}  // namespace spdwg
