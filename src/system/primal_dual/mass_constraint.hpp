#pragma once

#include "system/primal_dual/local_system.hpp"

namespace spdwg {

/// Closes a system that has no Dirichlet face, by giving the integral of u.
///
/// The equations b(rho, v) = 0 become b(rho, v) = kappa (1, v), with a multiplier kappa. Let c be
/// the right side that (1, v) gives, and m the vector that integrates u, scaled so that m'c = 1.
/// Then K x - kappa c = b and m'x = mass are solved as (I - c m') K x - c m'x = (I - c m') b - mass
/// c, which has no further unknown. All calls are collective.
class MassConstraint {
 public:
  /// `matrix` is K; it becomes the operator's preconditioning matrix. If it is to be `factored`
  /// whole, one entry is shifted, since K alone may be singular.
  MassConstraint(const LocalSystem& system, Mat matrix, bool factored);
  MassConstraint(const MassConstraint&) = delete;
  MassConstraint& operator=(const MassConstraint&) = delete;

  [[nodiscard]] Mat bordered() const { return shell_; }

  /// Turns b into the bordered system's right side. Whatever of the source does not balance, from
  /// the error of quadrature, is taken out of it.
  void adjust(Vec b, double mass);
  /// Takes the arbitrary constant out of the solution's rho, and returns kappa.
  double finish(Vec x) const;

 private:
  void remove_constant(Vec x) const;
  PetscErrorCode multiply_plain(Vec x, Vec y) const;
  PetscErrorCode multiply(Vec x, Vec y) const;

  Mat matrix_;
  OwnedMat shell_;
  OwnedVec integral_;  // m, of unit length
  OwnedVec column_;    // c
  double integral_scale_ = 0;
  double column_scale_ = 0;
  double load_integral_ = 0;  // m'b
  OwnedVec constant_;         // rho = 1, of unit length
  OwnedVec shift_;            // what was added to K's diagonal; empty if nothing was
  OwnedVec work_;
};

}  // namespace spdwg
