#pragma once

#include "preconditioner/patches/patches.hpp"
#include "system/primal_dual/local_system.hpp"

namespace spdwg {

/// Multiplicative Schwarz relaxation of A x = b for the dual block, or of the whole system.
///
/// It works on the factored form, keeping z_T = J U_T x_T + H' u_T up to date for each cell. A
/// face's residual then takes the columns of U of that face alone: several times less memory
/// traffic than its row of A. Ranks relax into their ghost layers and afterwards take the owners'
/// values, as in restricted additive Schwarz. All calls are collective, and all arrays are for the
/// owned faces, followed by the owned cells if the whole system is relaxed.
class Smoother {
 public:
  /// What is relaxed.
  enum class Scope {
    dual,
    /// After each patch, its cells' u take a damped Uzawa step. This works in single precision
    /// where the patches allow, which is too little for `correct`.
    whole,
  };

  /// Keeps a reference to `system`.
  static std::unique_ptr<Smoother> create(const LocalSystem& system, Factors factors,
                                          Smoothing smoothing, Scope scope);
  virtual ~Smoother() = default;

  /// Sets the right side to `scale` b, and x = 0. Its norm should be 1, to suit single precision.
  virtual void start(std::span<const double> b, double scale) = 0;
  virtual void sweep(bool forward) = 0;
  /// Replaces the ghosts' x by the owners'.
  virtual void synchronise() = 0;
  /// Sets `faces` to b - A x. For the whole system, `cells` gets the second part of the residual,
  /// and `faces` the first less B' times that, which takes the augmentation out of it; relaxation
  /// cannot go on after that.
  virtual void residual(std::span<double> faces, std::span<double> cells) = 0;
  /// Adds to the faces' x.
  virtual void correct(std::span<const double> change) = 0;
  /// Sets `result` to `scale` times the sum of x and of `faces` and `cells`, which may be empty.
  virtual void finish(std::span<const double> faces, std::span<const double> cells, double scale,
                      std::span<double> result) const = 0;

  [[nodiscard]] virtual std::string describe() const = 0;
};

}  // namespace spdwg
