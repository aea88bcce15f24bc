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
struct VertexOperator {
  /// Collective.
  VertexOperator(const DistributedMesh& mesh, const VertexModel& model, const Rows<Point>& fits,
                 const Rows<Corner>& corners);

  OwnedMat matrix;  ///< vertices on Dirichlet faces have identity rows and columns
  bool symmetric = true;
  std::vector<double> marks;  ///< for each vertex slot, positive if it is on a Dirichlet face
};

}  // namespace spdwg
