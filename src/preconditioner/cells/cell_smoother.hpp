#pragma once

#include "system/conservative/block_matrix.hpp"

namespace spdwg {

/// An incomplete factorisation (D + L) D^-1 (D + U) on cell blocks, where L and U are the matrix's
/// own, so that it costs as much as Gauss-Seidel forward and back. Ranks work into their ghost
/// layers and keep their own cells' values, as in restricted additive Schwarz.
class CellSmoother {
 public:
  /// Keeps a reference to the matrix. Collective.
  static std::unique_ptr<CellSmoother> create(const BlockMatrix& matrix);
  virtual ~CellSmoother() = default;

  /// Adds the correction for the residual r to x. Collective.
  virtual void add_correction(std::span<const double> r, std::span<double> x) = 0;
};

}  // namespace spdwg
