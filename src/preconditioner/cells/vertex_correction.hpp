#pragma once

#include "preconditioner/cells/smoother.hpp"
#include "preconditioner/vertices/vertex_functions.hpp"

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
  using Weights = std::array<float, 4>;

  void add_cell(int cell, std::span<const Corner> corners, const std::vector<double>& marks);

  const Operator& op_;
  Halo vertex_halo_;
  Adjacency slots_;  // of each cell's vertices that are free
  // A cell that is like the one before it shares that one's weights.
  std::vector<std::size_t> first_weights_;
  std::vector<Weights> weights_;
  // The vertices' unknown is alpha u, and their backward equation is divided by alpha.
  std::vector<double> inverse_alphas_;
  OwnedKSP coarse_;
  OwnedVec right_;
  OwnedVec solution_;
  std::vector<double> at_vertices_;
};

}  // namespace spdwg
