#pragma once

#include <memory>

#include "core/phases.hpp"
#include "spdwg/solver/preset.hpp"
#include "system/discretisation.hpp"
#include "system/fields.hpp"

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

/// Assembles and solves one steady problem. All calls are collective.
class SteadySolver {
 public:
  /// Assembles and sets up. Keeps references to its arguments, and adds to `seconds` as it works.
  static std::unique_ptr<SteadySolver> create(const Discretisation& posed, Preset preset,
                                              const Reporter& reporter, PhaseSeconds& seconds);
  virtual ~SteadySolver() = default;

  /// Solves, from `guess` if there is one; `fields` and `balance` are set if it converges.
  virtual SolveReport solve(Fields& fields, Balance& balance, const Fields* guess) = 0;
  /// Takes up a new source and new boundary values from the problem, and keeps the set-up.
  virtual void reload() = 0;

  [[nodiscard]] virtual Mat matrix() const = 0;
  [[nodiscard]] virtual KSP ksp() const = 0;
};

}  // namespace spdwg
