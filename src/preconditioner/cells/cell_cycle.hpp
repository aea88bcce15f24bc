#pragma once

#include "preconditioner/cells/vertex_correction.hpp"
#include "preconditioner/shell.hpp"

namespace spdwg {

/// Up to this degree the blocks are so small that their factors smooth for less than the products
/// that Chebyshev's iteration would take.
inline constexpr int highest_factored_degree = 2;

/// The cycle for a second-order operator on cell blocks: smooth, correct from the next level, and
/// smooth again. The last level is that of the vertices, and the one before it is smoothed by a
/// factorisation of its entries.
///
/// For a free operator of a higher degree, that level has degree 1. Above it the degree doubles
/// from level to level, each with the scheme's own penalty. The bases are in order of degree, so a
/// residual goes down by losing its last coefficients.
class CellCycle final : public ShellPreconditioner {
 public:
  /// Keeps a reference to the operator, which `is_singular` or nearly so, or not. Collective.
  CellCycle(const ShiftedOperator& shifted, Storage storage, int sweeps, bool is_singular);

  void apply(Vec b, Vec x) override;
  /// As its first smoother's.
  bool multiply_roughly(std::span<const double> x, std::span<double> y) {
    return levels_[0].smoother->multiply_roughly(x, y);
  }

 private:
  struct Level {
    std::unique_ptr<LoweredOperator> own;  // on all but the first
    ShiftedOperator shifted;
    std::unique_ptr<CellSmoother> smoother = {};
    std::vector<double> b = {};
    std::vector<double> x = {};
    std::vector<double> r = {};
  };

  void view(PetscViewer viewer) const override;
  void cycle(std::size_t number, std::span<const double> b, std::span<double> x);

  int sweeps_;
  std::vector<Level> levels_;
  std::optional<VertexCorrection> vertices_;
  PetscLogEvent smoothing_event_ = 0;
  PetscLogEvent correction_event_ = 0;
};

}  // namespace spdwg
