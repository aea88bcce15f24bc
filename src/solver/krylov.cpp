#include "solver/krylov.hpp"

#include "core/interrupt.hpp"
#include "core/pace.hpp"
#include "core/point.hpp"
#include "solver/gram_schmidt.hpp"

namespace spdwg {
namespace {

bool has_type(PC pc, PCType type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(pc), type, &same));
  return same == PETSC_TRUE;
}

PC preconditioner(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

}  // namespace

Krylov::Krylov(Mat op, Mat matrix, const Method& method, const Reporter& reporter)
    : reporter_(reporter), longer_restart_(method.longer_restart) {
  check(KSPCreate(PetscObjectComm(reinterpret_cast<PetscObject>(op)), ksp_.out()));
  check(KSPSetOperators(ksp_, op, matrix));
  check(KSPSetConvergenceTest(
      ksp_,
      [](KSP, PetscInt iteration, PetscReal residual, KSPConvergedReason* reason, void* self) {
        return static_cast<Krylov*>(self)->test(iteration, residual, reason);
      },
      this, nullptr));
  if (method.schur != nullptr || method.estimates)
    check(MatNestGetISs(matrix, fields_.data(), nullptr));
  if (method.schur != nullptr) split_fields(method.schur);
  check(KSPSetFromOptions(ksp_));
  attach_cycle(preconditioner(ksp_), method);  // before the method's vectors take their room
  check(KSPSetUp(ksp_));
  if (method.schur != nullptr) set_up_fields(method);
  check(KSPSetUpOnBlocks(ksp_));
}

void Krylov::split_fields(Mat schur) {
  PC pc = preconditioner(ksp_);
  check(PCSetType(pc, PCFIELDSPLIT));
  check(PCFieldSplitSetIS(pc, "dual", fields_[0]));
  check(PCFieldSplitSetIS(pc, "primal", fields_[1]));
  check(PCFieldSplitSetType(pc, PC_COMPOSITE_SCHUR));
  check(PCFieldSplitSetSchurPre(pc, PC_FIELDSPLIT_SCHUR_PRE_USER, schur));
}

void Krylov::attach_cycle(PC pc, const Method& method) {
  if (cycle_ || !method.cycle || !has_type(pc, PCSHELL)) return;
  cycle_ = method.cycle();
  cycle_->attach(pc);
  estimates_ = method.estimates && flag_option("-vertex_guess", true);
}

void Krylov::set_up_fields(const Method& method) {
  KSP* listed = nullptr;
  PetscInt fields = 0;
  check(PCFieldSplitGetSubKSP(preconditioner(ksp_), &fields, &listed));
  const std::vector<KSP> solvers(listed, listed + fields);
  check(PetscFree(listed));
  for (KSP solver : solvers) {
    attach_cycle(preconditioner(solver), method);
    check(KSPSetUp(solver));
    check(KSPSetUpOnBlocks(solver));
  }
}

// PETSc's usual test, always relative to the right side, with reports of progress and of a stall.
PetscErrorCode Krylov::test(PetscInt iteration, double residual, KSPConvergedReason* reason) {
  PetscFunctionBeginUser;
  double relative = 0;
  double absolute = 0;
  double growth = 0;
  PetscInt limit = 0;
  KSPNormType type = KSP_NORM_DEFAULT;
  PetscCall(KSPGetTolerances(ksp_, &relative, &absolute, &growth, &limit));
  PetscCall(KSPGetNormType(ksp_, &type));
  history_.resize(iteration + 1, residual);
  const double reference = type == KSP_NORM_UNPRECONDITIONED && b_norm_ > 0 ? b_norm_ : history_[0];
  const double target = relative * reference;
  *reason = KSP_CONVERGED_ITERATING;
  if (type == KSP_NORM_NONE) {
    if (iteration >= limit) *reason = KSP_CONVERGED_ITS;
  } else if (!std::isfinite(residual)) {
    *reason = KSP_DIVERGED_NANORINF;
  } else if (residual <= std::max(target, absolute)) {
    *reason = residual <= target ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ATOL;
  } else if (residual > growth * std::max(reference, history_[0])) {
    *reason = KSP_DIVERGED_DTOL;
  } else if (brief_) {
    paused_ = iteration < limit && ends_brief_round(static_cast<int>(iteration), residual);
    if (paused_) *reason = KSP_CONVERGED_ITS;
  } else if (longer_restart_ > 0 && iteration >= short_restart && iteration < limit &&
             residual > 0.03 * history_[iteration - short_restart]) {
    slow_ = true;
    *reason = KSP_CONVERGED_ITS;
  } else if (constexpr int window = 50; impatient_ && iteration >= window) {
    constexpr int patience = 300;
    stalled_ =
        residual * std::pow(residual / history_[iteration - window], patience / window) > target;
    if (stalled_) *reason = KSP_DIVERGED_BREAKDOWN;
  }
  try {
    poll_interrupt(PetscObjectComm(reinterpret_cast<PetscObject>(ksp())));
  } catch (...) {
    interruption_ = std::current_exception();
    *reason = KSP_CONVERGED_ITS;
  }
  if (MPI_Wtime() - last_report_ > longest_silence) {
    last_report_ = MPI_Wtime();
    reporter_.progress(fmt::format("  iteration {}: residual {:.1e} of {:.0e}", iteration,
                                   residual / reference, relative));
  }
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

bool Krylov::estimate(Vec b, Vec x) {
  if (!estimates_) return false;
  std::array<Vec, 2> parts{};
  check(VecGetSubVector(b, fields_[0], parts.data()));
  check(VecGetSubVector(x, fields_[1], &parts[1]));
  const bool found = cycle_->estimate(parts[0], parts[1]);
  check(VecRestoreSubVector(x, fields_[1], &parts[1]));
  check(VecRestoreSubVector(b, fields_[0], parts.data()));
  return found;
}

double Krylov::residual_norm(Vec b, Vec x) const {
  Mat op = nullptr;
  OwnedVec residual;
  check(KSPGetOperators(ksp_, &op, nullptr));
  check(VecDuplicate(b, residual.out()));
  check(MatMult(op, x, residual));
  check(VecAXPY(residual, -1, b));
  return norm_of(residual);
}

bool Krylov::is_brief() const {
  KSPType type = nullptr;
  return longer_restart_ > 0 && KSPGetType(ksp_, &type) == 0 && std::string_view(type) == KSPGCR;
}

bool Krylov::ends_brief_round(int iteration, double residual) {
  // A round that gains less than this would have gained far more with a memory of the others. The
  // first is not judged, since a smooth right side's residual is small for its error.
  constexpr double least_gain = 10;
  if (iteration > 0) return iteration >= brief_restart;
  slow_ = starts_.size() > 1 && least_gain * residual > starts_.back();
  starts_.push_back(residual);
  return slow_;
}

void Krylov::lengthen_restart() {
  if (brief_) check(KSPSetType(ksp_, KSPFGMRES));
  check(KSPGMRESSetRestart(ksp_, std::exchange(longer_restart_, 0)));
  if (!repeat_is_chosen()) set_repeat(ksp_, Repeat::if_needed);
}

// One KSPSolve within what `iterations` leaves of the limit. It adds its own to them.
KSPConvergedReason Krylov::run_round(Vec b, Vec x, bool guessed, int& iterations) {
  history_.clear();
  slow_ = paused_ = false;
  PetscInt limit = 0;
  check(KSPGetTolerances(ksp_, nullptr, nullptr, nullptr, &limit));
  check(KSPSetTolerances(ksp_, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, limit - iterations));
  check(KSPSetInitialGuessNonzero(ksp_, guessed ? PETSC_TRUE : PETSC_FALSE));
  const PetscErrorCode code = KSPSolve(ksp_, b, x);
  if (code != PETSC_ERR_NOT_CONVERGED) check(code);
  check(KSPSetTolerances(ksp_, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, limit));
  if (interruption_) std::rethrow_exception(std::exchange(interruption_, nullptr));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt taken = 0;
  check(KSPGetConvergedReason(ksp_, &reason));
  check(KSPGetIterationNumber(ksp_, &taken));
  iterations += static_cast<int>(taken);
  return code != 0 && reason == KSP_CONVERGED_ITERATING ? KSP_DIVERGED_PC_FAILED : reason;
}

bool Krylov::attempt(Vec b, Vec x, double tolerance, bool impatient, Outcome& outcome) {
  impatient_ = impatient;
  stalled_ = false;
  last_report_ = MPI_Wtime();
  b_norm_ = norm_of(b);
  double usual = 0;
  check(KSPGetTolerances(ksp_, &usual, nullptr, nullptr, nullptr));
  check(KSPSetTolerances(ksp_, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  starts_.clear();
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  for (bool guessed = false; !guessed || paused_; guessed = true) {
    if (guessed && slow_) lengthen_restart();
    brief_ = is_brief();
    reason = run_round(b, x, guessed, outcome.iterations);
  }
  check(KSPSetTolerances(ksp_, usual, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  outcome.reason = stalled_ ? "it stalled" : KSPConvergedReasons[reason];
  return reason > 0;
}

Outcome Krylov::solve(Vec b, Vec x, bool guessed, bool impatient) {
  impatient_ = impatient;
  stalled_ = false;
  last_report_ = MPI_Wtime();
  b_norm_ = norm_of(b);
  KSPType type = nullptr;
  check(KSPGetType(ksp_, &type));
  const bool iterates = std::string_view(type) != KSPPREONLY;
  if (!guessed || !iterates || b_norm_ == 0) {
    check(VecZeroEntries(x));
    guessed = iterates && b_norm_ > 0 && estimate(b, x);
  }

  Outcome outcome;
  PetscInt limit = 0;
  check(KSPGetTolerances(ksp_, &outcome.tolerance, nullptr, nullptr, &limit));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  double error = Box::far;
  double rounding = 0;
  // On fine meshes rounding parts the true residual from the one that the method follows. Starting
  // again from the solution so far closes the gap.
  for (bool again = true; again; guessed = true) {
    reason = run_round(b, x, guessed, outcome.iterations);
    if (slow_) {
      lengthen_restart();
      continue;
    }
    const double before = std::exchange(error, residual_norm(b, x));
    rounding = 20 * std::numeric_limits<double>::epsilon() * norm_of(x);
    again = reason == KSP_CONVERGED_RTOL &&
            error > std::max(10 * outcome.tolerance * b_norm_, rounding) && error < before / 2 &&
            outcome.iterations < limit;
  }
  outcome.reason = stalled_ ? "it stalled" : KSPConvergedReasons[reason];
  outcome.residual = b_norm_ > 0 ? error / b_norm_ : error;
  // A method may report success by a measure of its own, or by none, as preonly does.
  const double allowed = std::max(1e3 * outcome.tolerance, 1e-6) * b_norm_;
  outcome.spoilt = error > allowed && reason != KSP_CONVERGED_ATOL;
  outcome.converged = reason > 0 &&
                      (error <= allowed + 1e2 * rounding || reason == KSP_CONVERGED_ATOL) &&
                      outcome.residual < 1;
  if (reason > 0 && !outcome.converged)
    outcome.reason += ", but the true residual is far above the tolerance";
  return outcome;
}

}  // namespace spdwg
