#pragma once

#include "solver/auxiliary_cycle.hpp"
#include "solver/plan.hpp"

namespace spdwg {

struct Outcome {
  bool converged = false;
  int iterations = 0;
  double residual = 0;  ///< the true one, relative to the right side
  double tolerance = 0;
  std::string reason;  ///< PETSc's
};

/// The outer KSP, set up as a plan says. All calls are collective.
class Krylov {
 public:
  /// Keeps references to its arguments. `op` is the operator, and `matrix` what the preconditioner
  /// is built from.
  Krylov(const LocalSystem& system, const Plan& plan, Mat op, Mat matrix, const Reporter& reporter);
  Krylov(const Krylov&) = delete;
  Krylov& operator=(const Krylov&) = delete;

  /// Starts from x if `guessed`. If `impatient`, it gives up once progress is too slow to finish
  /// soon.
  Outcome solve(Vec b, Vec x, bool guessed, bool impatient);

  [[nodiscard]] KSP ksp() const { return ksp_; }

 private:
  void split_fields(Mat matrix);
  void set_up_fields(const LocalSystem& system, const Plan& plan);
  bool estimate(Vec b, Vec x);
  [[nodiscard]] double residual_norm(Vec b, Vec x) const;
  PetscErrorCode test(PetscInt iteration, double residual, KSPConvergedReason* reason);

  const Reporter& reporter_;
  std::unique_ptr<AuxiliaryCycle> cycle_;
  OwnedKSP ksp_;
  std::array<IS, 2> fields_{};
  bool estimates_ = false;
  double b_norm_ = 0;
  bool impatient_ = false;
  bool stalled_ = false;
  std::vector<double> history_;
  double last_report_ = 0;
};

}  // namespace spdwg
