#include "solver/steady.hpp"

#include "solver/saddle_solver.hpp"

namespace spdwg {

std::unique_ptr<SteadySolver> SteadySolver::create(const Discretisation& posed, Preset preset,
                                                   const Reporter& reporter,
                                                   PhaseSeconds& seconds) {
  return std::make_unique<SaddleSolver>(posed, preset, reporter, seconds);
}

}  // namespace spdwg
