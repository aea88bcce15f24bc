#pragma once

#include "solver/local_system.hpp"

namespace spdwg {

/// Closes a system that has no Dirichlet face, by giving the integral of u.
///
/// With m the unit vector that integrates u, the bordered system K x + kappa m = b, m'x = mass is
/// solved as (I - m m') K x - m m'x = (I - m m') b - mass m, which has no further unknown.
class MassConstraint {
 public:
  /// Collective. `matrix` is K; it becomes the operator's preconditioning matrix. If it is to be
  /// `factored` whole, one entry is shifted, since K alone may be singular.
  MassConstraint(const LocalSystem& system, Mat matrix, bool factored);
  MassConstraint(const MassConstraint&) = delete;
  MassConstraint& operator=(const MassConstraint&) = delete;

  [[nodiscard]] Mat bordered() const { return shell_; }

  /// Turns b into the bordered system's right side. Whatever of the source does not balance, from
  /// the error of quadrature, is taken out of it. Collective.
  void adjust(Vec b, double mass) const;

 private:
  PetscErrorCode multiply(Vec x, Vec y) const;

  Mat matrix_;
  OwnedMat shell_;
  OwnedVec integral_;  // m
  double integral_norm_ = 0;
  OwnedVec constant_;  // rho = 1, normalised
  OwnedVec shift_;     // what was added to K's diagonal; empty if nothing was
  OwnedVec work_;
};

}  // namespace spdwg
