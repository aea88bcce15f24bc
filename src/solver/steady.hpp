#pragma once

#include <memory>

#include "core/phases.hpp"
#include "spdwg/solver/preset.hpp"
#include "system/discretisation.hpp"
#include "system/fields.hpp"

namespace spdwg {

struct Outcome;

struct SolveReport {
  SolveReport() = default;
  SolveReport(Preset ran, const Outcome& outcome);

  std::string preset;             ///< the one that ran last
  std::string matrix = "stored";  ///< or "free", if that kept no entries of the operator
  bool converged = false;
  int iterations = 0;
  double residual = 0;  ///< the true one, relative to the right side
  double tolerance = 0;
  std::string failure;  ///< the reason and advice, if it did not converge
  /// In the conservative form: the steps spent on measuring the slowest time, and the bound on the
  /// answer's relative error that this gives.
  int probing_iterations = 0;
  double relative_error = 0;

  /// In a transient problem. `iterations` is then their sum, and `residual` that of the last solve.
  std::string method;
  int steps = 0;
  int rejected_steps = 0;
  int setups = 0;             ///< of the factors or the preconditioner
  double step_tolerance = 0;  ///< 0 for even steps
};

std::string describe_failure(const std::string& method, const Outcome& outcome);

/// A rough estimate of the memory that all ranks need together, with `coupled` or `direct`.
double estimate_bytes(const Discretisation& posed, Preset preset);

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
  /// After the last solve, nothing but the destructor may be called.
  virtual SolveReport solve(Fields& fields, Balance& balance, const Fields* guess,
                            bool is_last) = 0;
  /// Takes up a new source and new boundary values from the problem, and keeps the set-up.
  virtual void reload() = 0;

  [[nodiscard]] virtual Mat matrix() const = 0;
  [[nodiscard]] virtual KSP ksp() const = 0;
};

}  // namespace spdwg
