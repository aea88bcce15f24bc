#pragma once

#include "solver/conservative/inverse.hpp"

namespace spdwg {

/// Solves (L + shift M) x = b, with the system's L as it is at each call, and the factors or the
/// preconditioner as they were made. The shift is above 0. All calls are collective.
class ShiftedInverse {
 public:
  /// Keeps references to `system` and `reporter`.
  ShiftedInverse(const ConservativeSystem& system, double shift, const Way& way,
                 const Reporter& reporter);

  /// Tells it that L or the shift has changed since it was made.
  void update(double shift);
  [[nodiscard]] double first_shift() const { return first_shift_; }
  [[nodiscard]] bool is_fresh() const { return is_fresh_; }

  /// Solves from zero, until the residual or else the last correction is under `tolerance`,
  /// relatively. Adds to the outcome's iterations, and returns whether it converged.
  bool solve(std::span<const double> b, std::span<double> x, double tolerance, Outcome& outcome);
  /// After a solve that iterated, b - (L + shift M) x. Otherwise it is empty.
  [[nodiscard]] std::span<const double> residual() const { return r_; }

  /// Whether its last solve kept mass exactly, however small the shift; see Elimination.
  [[nodiscard]] bool keeps_mass() const { return is_sound_.value_or(false) && is_fresh_; }

  bool is_impatient = false;  ///< as in Krylov::attempt

 private:
  void find_residual(std::span<const double> b, std::span<const double> x, bool exactly);

  const ConservativeSystem& system_;
  double first_shift_;
  double shift_;
  bool factors_;
  bool is_fresh_ = true;
  bool may_skip_checks_;
  double checked_residual_ = 1;   // the relative one that the factors alone leave
  std::optional<bool> is_sound_;  // of an Elimination, once that has been tried
  double stiffness_;
  Inverse inverse_;
  std::vector<double> r_;
};

/// About the largest eigenvalue of L against M. Collective.
double stiffness_of(const ConservativeSystem& system);

/// Whether it is sure that no mode turns as it decays.
bool is_reversible(const Discretisation& posed);

/// The Euclidean norm of a vector that is spread over the ranks. Collective.
double length_of(MPI_Comm comm, std::span<const double> x);

}  // namespace spdwg
