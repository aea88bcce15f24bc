#pragma once

#include "system/conservative/operator.hpp"

namespace spdwg {

/// L + shift M. It keeps a reference to the operator.
struct ShiftedOperator {
  const Operator& op;
  double shift = 0;

  /// Sets r to b - (L + shift M) x. Collective.
  void residual(std::span<const double> b, std::span<const double> x, std::span<double> r) const {
    op.multiply(x, r, b);
    for (int cell = 0; cell < op.mesh.owned_cells && shift != 0; ++cell)
      block_of(r, cell, op.size) -= on_diagonal(cell) * block_of(x, cell, op.size);
  }
  [[nodiscard]] double on_diagonal(int cell) const {
    return shift * op.mesh.local.cells[cell].measure;
  }
};

/// Damps the errors that change from one cell to the next, or within a cell.
class CellSmoother {
 public:
  explicit CellSmoother(const ShiftedOperator& shifted) : shifted_(shifted) {}
  virtual ~CellSmoother() = default;

  /// Improves x, or if `from_zero` sets it. If `leaves_residual`, r is then its residual, as nearly
  /// as a cycle needs; otherwise r is scratch. Collective.
  virtual void smooth(std::span<const double> b, std::span<double> x, std::span<double> r,
                      bool from_zero, bool leaves_residual) = 0;
  /// Sets y to L x in single precision, if it can, where x is what the cycle last gave. Collective.
  virtual bool multiply_roughly(std::span<const double> /*x*/, std::span<double> /*y*/) {
    return false;
  }

 protected:
  ShiftedOperator shifted_;
};

/// An incomplete factorisation (D + L) D^-1 (D + U) on cell blocks, where L and U are the
/// operator's own blocks, so that it costs as much as Gauss-Seidel forward and back. Ranks work
/// into their ghost layers and keep their own cells' values, as in restricted additive Schwarz.
/// Collective.
std::unique_ptr<CellSmoother> factored_smoother(const ShiftedOperator& shifted);

/// Cells whose diagonal blocks are nearly the same but for a factor, in any degree.
struct CellKinds {
  /// From the operator in degree 1. Collective.
  explicit CellKinds(const ShiftedOperator& linear);

  Adjacency cells;             ///< of each kind; the first stands for all
  std::vector<double> scales;  ///< for each owned cell
  double spread = 0;           ///< about how far a block can be from its kind's, relatively
};

/// Chebyshev's iteration, with the inverse of one diagonal block for each kind of cell. It needs no
/// other entries. Collective.
std::unique_ptr<CellSmoother> chebyshev_smoother(const ShiftedOperator& shifted,
                                                 std::shared_ptr<const CellKinds> kinds);

}  // namespace spdwg
