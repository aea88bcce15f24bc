#pragma once

#include "solver/local_system.hpp"
#include "solver/patches.hpp"

namespace spdwg {

/// Multiplicative Schwarz relaxation of A x = b, for the condensed dual block A.
///
/// It works on A's factored form, keeping z_T = J U_T x_T up to date for each cell. A face's
/// residual then takes the columns of U of that face alone: several times less memory traffic than
/// its row of A. Ranks relax into their ghost layers and afterwards take the owners' values, as in
/// restricted additive Schwarz. All calls are collective, and all arrays are for the owned faces.
class Smoother {
 public:
  static std::unique_ptr<Smoother> create(const LocalSystem& system, Smoothing smoothing);
  virtual ~Smoother() = default;

  /// Sets b, and x = 0.
  virtual void start(std::span<const double> b) = 0;
  virtual void sweep(bool forward) = 0;
  /// Replaces the ghosts' x by the owners'.
  virtual void synchronise() = 0;
  virtual void residual(std::span<double> r) = 0;
  /// Adds to x.
  virtual void correct(std::span<const double> change) = 0;
  virtual void finish(std::span<double> x) const = 0;

  GlobalIndex patches = 0;        ///< with dense inverses, on all ranks
  GlobalIndex large_patches = 0;  ///< with sparse factors
};

}  // namespace spdwg
