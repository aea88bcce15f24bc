#pragma once

#include <memory>

#include "core/text.hpp"
#include "preconditioner/shell.hpp"

namespace spdwg {

struct Outcome {
  bool converged = false;
  int iterations = 0;
  double residual = 0;  ///< the true one, relative to the right side
  double tolerance = 0;
  std::string reason;   ///< PETSc's
  bool spoilt = false;  ///< it converged only as far as rounding allows, which is not far
};

/// The length of a GMRES cycle while the residual falls steadily.
inline constexpr int short_restart = 10;

/// The length of a round of GCR, which keeps two vectors for each of its iterations and one more.
inline constexpr int brief_restart = 3;

/// What PETSc's options cannot say of a way to solve.
struct Method {
  /// If set, the matrix is a MatNest whose fields `dual` and `primal` are split, and this stands
  /// for its Schur complement.
  Mat schur = nullptr;
  /// Builds what a preconditioner of type `shell` does: the outer one, or a field's.
  std::function<std::unique_ptr<ShellPreconditioner>()> cycle = {};
  bool estimates = false;  ///< whether the cycle gives the first guess
  int longer_restart = 0;  ///< to go over to if the iteration is slow; 0 if there is none
};

/// Solves with any operator, and checks the true residual. All calls are collective.
class Krylov {
 public:
  /// `matrix` is what PETSc's preconditioners are built from. The options in force apply. Keeps a
  /// reference to `reporter`.
  Krylov(Mat op, Mat matrix, const Method& method, const Reporter& reporter);
  Krylov(const Krylov&) = delete;
  Krylov& operator=(const Krylov&) = delete;

  /// Starts from x if `guessed`. If `impatient`, it gives up once progress is too slow to finish
  /// soon.
  Outcome solve(Vec b, Vec x, bool guessed, bool impatient);

  /// One KSPSolve from zero to the relative residual `tolerance`, for a caller that judges the
  /// result itself. It adds to the outcome's iterations, keeps their sum within the limit, and sets
  /// the reason. Returns whether the method claims success.
  bool attempt(Vec b, Vec x, double tolerance, bool impatient, Outcome& outcome);

  /// Whether it is GCR with a longer restart to go over to. Then `attempt` goes in brief rounds,
  /// each from the true residual, and on with FGMRES if they are slow.
  [[nodiscard]] bool is_brief() const;

  [[nodiscard]] KSP ksp() const { return ksp_; }

 private:
  void split_fields(Mat schur);
  void attach_cycle(PC pc, const Method& method);
  void set_up_fields(const Method& method);
  bool estimate(Vec b, Vec x);
  void lengthen_restart();
  bool ends_brief_round(int iteration, double residual);
  KSPConvergedReason run_round(Vec b, Vec x, bool guessed, int& iterations);
  [[nodiscard]] double residual_norm(Vec b, Vec x) const;
  PetscErrorCode test(PetscInt iteration, double residual, KSPConvergedReason* reason);

  const Reporter& reporter_;
  std::unique_ptr<ShellPreconditioner> cycle_;
  OwnedKSP ksp_;
  std::array<IS, 2> fields_{};
  bool estimates_ = false;
  double b_norm_ = 0;
  bool impatient_ = false;
  bool stalled_ = false;
  int longer_restart_ = 0;
  bool slow_ = false;
  bool brief_ = false;
  bool paused_ = false;         // a brief round has ended
  std::vector<double> starts_;  // the residuals from which those began
  std::vector<double> history_;
  double last_report_ = 0;
  std::exception_ptr interruption_;  // which cannot pass through PETSc
};

}  // namespace spdwg
