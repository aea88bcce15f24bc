#pragma once

#include "core/petsc.hpp"
#include "partition/distributed_mesh.hpp"
#include "preconditioner/vertices/vertex_functions.hpp"

namespace spdwg {

/// The operator -(diffusion : D^2 + drift . grad) + shift, by its coefficients in each local cell.
struct VertexModel {
  std::vector<Tensor> diffusions;
  std::vector<Point> drifts;
  double shift = 0;
  std::vector<double> reactions;  ///< added to the shift; none, or one for each local cell
  bool transposed = false;
  std::vector<int> fixed_faces;  ///< the owned cells' Dirichlet faces
};

/// The model in lowest-order virtual elements, with streamline diffusion.
class VertexOperator {
 public:
  /// Keeps a reference to the mesh. Collective.
  VertexOperator(const DistributedMesh& mesh, const VertexModel& model, const Rows<double>& shares,
                 const Rows<Corner>& corners);

  /// Hands its entries over. Vertices on Dirichlet faces have identity rows and columns.
  /// Collective.
  OwnedMat take_matrix();

  bool symmetric = true;
  std::vector<double> marks;  ///< for each vertex slot, positive if it is on a Dirichlet face

 private:
  const DistributedMesh& mesh_;
  Rows<PetscInt> pattern_;  // of slots
  std::vector<double> values_;
};

}  // namespace spdwg
