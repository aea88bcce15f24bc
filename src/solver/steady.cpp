#include "solver/steady.hpp"

#include "solver/conservative/conservative_solver.hpp"
#include "solver/primal_dual/plan.hpp"
#include "solver/primal_dual/saddle_solver.hpp"

namespace spdwg {

SolveReport::SolveReport(Preset ran, const Outcome& outcome)
    : preset(preset_names()[static_cast<int>(ran)]),
      converged(outcome.converged),
      iterations(outcome.iterations),
      residual(outcome.residual),
      tolerance(outcome.tolerance) {}

std::string describe_failure(const std::string& method, const Outcome& outcome) {
  return fmt::format(
      "the solver ({}) did not converge: {} after {} iterations, at a relative residual of {:.1e}",
      method, outcome.reason, outcome.iterations, outcome.residual);
}

double estimate_bytes(const Discretisation& posed, Preset preset) {
  return posed.spaces.is_conservative() ? conservative_bytes(posed, preset)
                                        : saddle_bytes(posed, preset);
}

std::unique_ptr<SteadySolver> SteadySolver::create(const Discretisation& posed, Preset preset,
                                                   const Reporter& reporter,
                                                   PhaseSeconds& seconds) {
  if (posed.spaces.is_conservative())
    return std::make_unique<ConservativeSolver>(posed, preset, reporter, seconds);
  return std::make_unique<SaddleSolver>(posed, preset, reporter, seconds);
}

}  // namespace spdwg
