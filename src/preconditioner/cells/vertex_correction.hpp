#pragma once

#include "preconditioner/cells/smoother.hpp"

namespace spdwg {

/// A correction from the continuous functions of the vertices, by algebraic multigrid. Such a
/// function goes to the cells as its linear fit in each. It keeps a reference to the operator.
class VertexCorrection {
 public:
  /// `is_singular` says that the operator is, or nearly so. Collective.
  VertexCorrection(const ShiftedOperator& shifted, bool is_singular);

  /// Adds the correction for the residual r to x. Collective.
  void add(std::span<const double> r, std::span<double> x);
  [[nodiscard]] KSP ksp() const { return coarse_; }

 private:
  // A vertex's share in a cell's first coefficients.
  struct Share {
    int slot;
    std::array<float, 4> weights;
  };

  const Operator& op_;
  Halo vertex_halo_;
  Rows<Share> shares_;
  // The vertices' unknown is alpha u, and their backward equation is divided by alpha.
  std::vector<double> inverse_alphas_;
  OwnedKSP coarse_;
  OwnedVec right_;
  OwnedVec solution_;
  std::vector<double> at_vertices_;
};

}  // namespace spdwg
