#pragma once

#include <memory>

#include "core/phases.hpp"
#include "solver/discretisation.hpp"
#include "solver/fields.hpp"
#include "spdwg/solver/preset.hpp"

namespace spdwg {

struct SolveReport {
  std::string preset;  ///< the one that ran last
  bool converged = false;
  int iterations = 0;
  double residual = 0;  ///< the true one, relative to the right side
  double tolerance = 0;
  std::string failure;  ///< the reason and advice, if it did not converge
};

/// Evaluates all coefficients and data as assembly would, and refuses what it would. Collective.
void check_coefficients(const Discretisation& posed);

/// Assembles and solves one discrete problem. All calls are collective.
class SaddleSolver {
 public:
  /// Assembles and sets up. Keeps references to its arguments, and adds to `seconds` as it works.
  SaddleSolver(const Discretisation& posed, Preset preset, const Reporter& reporter,
               PhaseSeconds& seconds);
  ~SaddleSolver();

  /// Solves, from `guess` if there is one; `fields` and `balance` are set if it converges.
  SolveReport solve(Fields& fields, Balance& balance, const Fields* guess = nullptr);
  /// Takes up a new source and new boundary values from the problem, and keeps the set-up.
  void reload();

  [[nodiscard]] Mat matrix() const;
  [[nodiscard]] KSP ksp() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace spdwg
