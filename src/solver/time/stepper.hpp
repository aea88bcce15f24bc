#pragma once

#include <petscts.h>

#include "solver/time/stages.hpp"

namespace spdwg {

/// An Equation as PETSc's TS sees it. The unknowns are u and then each rank's integrals of its
/// outflows, so that any method keeps their sum. All calls are collective.
class Stepper {
 public:
  /// Keeps references to `equation`, `reporter` and `report`. The -ts_ options apply.
  Stepper(Equation& equation, const Time& time, Preset preset, const Reporter& reporter,
          SolveReport& report);
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;

  /// Sets u and the time. Errors are judged against the largest of u, but no less than `floor`.
  void start(std::span<const double> u, double t, double floor);

  /// Takes one step of this length, or a shorter one if that is too long. The fields are evaluated
  /// only between the times of `window`. If it fails, the report says why.
  bool step(double length, const std::array<double, 2>& window);
  /// Moves the clock, by no more than rounding. After a jump of the fields it `forgets` the past.
  void set_time(double t, bool forgets);
  /// Prints what the options ask for at the end.
  void finish();

  [[nodiscard]] double time() const;
  /// The longest of even steps, if they do not adapt.
  [[nodiscard]] std::optional<double> even_step() const { return even_step_; }
  /// The length that the step control wants next.
  [[nodiscard]] double proposal() const;
  /// Relative, with what -ts_atol adds at present.
  [[nodiscard]] double tolerance() const;
  [[nodiscard]] double setup_seconds() const { return stages_.setup_seconds(); }

  /// u, followed by the integrals.
  [[nodiscard]] Vec state() const { return state_; }

 private:
  void connect(bool is_explicit);
  template <class Work>
  PetscErrorCode guarded(Vec result, const Work& work);
  void find_rate(double t, Vec x, Vec rate);
  void solve_stage(Vec f, Vec change);
  void set_scale();
  [[nodiscard]] bool may_show_rest(double length) const;
  void look_for_rest(Vec before, double from);
  void monitor();

  Equation& equation_;
  MPI_Comm comm_;
  const Reporter& reporter_;
  SolveReport& report_;
  StageSolver stages_;
  std::size_t rows_;
  double tolerance_;
  double end_;
  std::optional<double> even_step_;
  bool scales_tolerance_;
  OwnedVec state_;
  OwnedVec tolerances_;
  OwnedMat jacobian_;
  Owned<TS, TSDestroy> ts_;
  std::array<double, 2> window_{};
  double shift_ = 0;
  double jacobian_time_ = 0;
  double floor_ = 0;
  double size_ = 0;           // of u, but no less than the floor
  double weighted_size_ = 0;  // the length of M u
  bool exactly_ = false;
  bool is_at_rest_ = false;
  int shortest_steps_ = 0;
  std::vector<double> b_;
  std::vector<double> scratch_;
  std::exception_ptr failure_;  // which cannot pass through PETSc
};

}  // namespace spdwg
