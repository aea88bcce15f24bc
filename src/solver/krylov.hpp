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
  /// Keeps references to its arguments, and lets a cycle take `system.coupling`. `op` is the
  /// operator, and `matrix` what the preconditioner is built from.
  Krylov(LocalSystem& system, const Plan& plan, Mat op, Mat matrix, const Reporter& reporter);
  Krylov(const Krylov&) = delete;
  Krylov& operator=(const Krylov&) = delete;

  /// Starts from x if `guessed`. If `impatient`, it gives up once progress is too slow to finish
  /// soon.
  Outcome solve(Vec b, Vec x, bool guessed, bool impatient);

  [[nodiscard]] KSP ksp() const { return ksp_; }

 private:
  void split_fields(Mat matrix);
  void attach_cycle(PC shell, LocalSystem& system, const Plan& plan);
  void set_up_fields(LocalSystem& system, const Plan& plan);
  bool estimate(Vec b, Vec x);
  void lengthen_restart();
  KSPConvergedReason run_round(Vec b, Vec x, bool guessed, int& iterations);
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
  int longer_restart_ = 0;  // to go over to if the iteration is slow; 0 if there is none
  bool slow_ = false;
  std::vector<double> history_;
  double last_report_ = 0;
};

}  // namespace spdwg
