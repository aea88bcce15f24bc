#pragma once

#include "solver/conservative/inverse.hpp"

namespace spdwg {

/// Solves with factors where the slowest rates are far below their rounding, by conjugate residuals
/// on directions that are kept in twice the precision. The factors alone remove every fast part of
/// a direction, which a Krylov method in doubles puts back each time that it rounds. It keeps
/// references to its arguments, and all calls are collective.
class SlowModes {
 public:
  SlowModes(const ConservativeSystem& system, Inverse& inverse);

  /// One round on L x = b. Where nothing absorbs, x keeps its mass.
  void improve(std::span<const double> b, WideVector& x);

 private:
  struct Direction {
    WideVector x;
    std::vector<double> product;  // these are orthonormal
  };

  [[nodiscard]] std::vector<double> residual(std::span<const double> b, const WideVector& x) const;
  [[nodiscard]] double dot(const std::vector<double>& a, const std::vector<double>& b) const;
  void relax(std::span<const double> b, WideVector& x, int steps);
  void minimise(std::span<const double> b, WideVector& x) const;

  const ConservativeSystem& system_;
  Inverse& inverse_;
  std::vector<Direction> directions_;
  std::optional<WideVector> density_;  // where nothing absorbs: slow modes alone, of mass 1
};

}  // namespace spdwg
