#pragma once

#include "element/cell_means.hpp"
#include "element/monomials.hpp"
#include "preconditioner/cells/cell_smoother.hpp"
#include "preconditioner/shell.hpp"

namespace spdwg {

/// What the cycle needs to know of the equation behind a matrix.
struct CellModel {
  std::span<const CellMeans> means;  ///< for each local cell
  std::span<const Frame> frames;     ///< for each owned cell
  bool backward = false;
  std::vector<int> fixed_faces;  ///< the owned cells' Dirichlet faces
  bool is_singular = false;      ///< or nearly so
  double shift = 0;              ///< the multiple of the mass matrix that the matrix includes
};

/// The auxiliary-space cycle for a second-order operator on cell blocks: smooth, correct from the
/// vertices, and smooth again. A vertex function goes to the cells as its linear fit in each.
class CellCycle final : public ShellPreconditioner {
 public:
  /// Keeps a reference to the matrix. Collective.
  CellCycle(const BlockMatrix& matrix, const CellModel& model, int sweeps);

  void apply(Vec b, Vec x) override;

 private:
  // A vertex's share in a cell's first coefficients.
  struct Share {
    int slot;
    std::array<float, 4> weights;
  };

  void view(PetscViewer viewer) const override;
  void smooth(std::span<const double> b, std::span<double> x, bool from_zero);
  void correct(std::span<const double> r, std::span<double> x);

  const BlockMatrix& matrix_;
  int sweeps_;
  std::unique_ptr<CellSmoother> smoother_;
  Halo vertex_halo_;
  Rows<Share> shares_;
  // The vertices' unknown is alpha u, and their backward equation is divided by alpha.
  std::vector<double> inverse_alphas_;
  bool backward_;
  OwnedKSP coarse_;
  OwnedVec right_;
  OwnedVec solution_;
  std::vector<double> residual_;
  std::vector<double> at_vertices_;
  PetscLogEvent smoothing_event_ = 0;
  PetscLogEvent correction_event_ = 0;
};

}  // namespace spdwg
