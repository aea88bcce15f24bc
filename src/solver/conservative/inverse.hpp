#pragma once

#include "core/two_sum.hpp"
#include "solver/conservative/ways.hpp"
#include "solver/krylov.hpp"
#include "system/conservative/system.hpp"

namespace spdwg {

class CellCycle;
class Elimination;

/// Approximate solves with the operator, by a KSP that is set up as a Way and the user's options
/// say. The operator is L + shift M. If that is L and nothing absorbs, the right side must sum to
/// zero, and the solution has no mass. All calls are collective.
class Inverse {
 public:
  /// Keeps references to its arguments.
  Inverse(const ConservativeSystem& system, const Way& way, const Reporter& reporter,
          double shift = 0);
  ~Inverse();
  Inverse(const Inverse&) = delete;
  Inverse& operator=(const Inverse&) = delete;

  /// Replaces a residual by its correction; see Krylov::attempt.
  bool correct(std::span<double> r, double tolerance, bool impatient, Outcome& outcome);

  /// Replaces a residual by what the preconditioner alone makes of it.
  void precondition(std::span<double> r);
  /// Changes a shift that is not 0, and keeps the preconditioner.
  void set_shift(double shift) { shift_ = shift; }

  /// Keeps a solution that is rich in a slow mode. Later solves work apart from it, and so need not
  /// find that mode again (de Sturler's GCRO).
  void remember(std::span<const double> x);

  /// From now on a KSP beside a factorisation minimises the residual and not the error. That takes
  /// more steps, but leaves less noise in the slowest mode.
  void minimise_residual();
  /// From now on the KSP's products are exact ones.
  void multiply_exactly(bool exactly = true) { exactly_ = exactly; }

  /// Null unless its factors are such. It then makes its KSP only when that is first needed.
  [[nodiscard]] const Elimination* elimination() const { return elimination_.get(); }

  /// Where no wall absorbs: a vector of mass 1 near the stationary density.
  [[nodiscard]] const std::vector<double>& density() const { return density_; }

  [[nodiscard]] Mat matrix() {
    krylov();
    return entries();
  }
  /// As Krylov::is_brief.
  [[nodiscard]] bool is_brief() const { return krylov_ && krylov_->is_brief(); }
  [[nodiscard]] KSP ksp() { return krylov().ksp(); }

 private:
  struct Known {
    std::vector<double> x;
    std::vector<double> product;  // these are orthonormal
  };

  Krylov& krylov();
  [[nodiscard]] Mat entries() const;
  [[nodiscard]] double dot(std::span<const double> a, std::span<const double> b) const;
  void multiply(Vec x, Vec y) const;
  void multiply_by_operator(std::span<const double> x, std::span<double> y, bool is_iterate) const;
  void find_density();

  const ConservativeSystem& system_;
  Way way_;
  const Reporter& reporter_;
  double shift_;
  double nests_shift_ = 0;
  bool is_closed_;
  bool exactly_ = false;
  bool may_change_method_ = false;
  OwnedMat nest_;
  OwnedMat copy_;  // of the operator, where a preconditioner of PETSc's needs one
  OwnedMat shell_;
  OwnedVec b_;
  OwnedVec x_;
  std::unique_ptr<Elimination> elimination_;
  std::unique_ptr<Krylov> krylov_;
  CellCycle* cycle_ = nullptr;  // which `krylov_` owns
  std::vector<Known> known_;
  std::vector<double> density_;
  std::vector<double> density_residual_;
};

}  // namespace spdwg
