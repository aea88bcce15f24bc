// The auxiliary space: lowest-order virtual elements on the mesh's vertices (P1 on simplices).
#pragma once

#include "system/primal_dual/local_system.hpp"

namespace spdwg {

/// On smooth functions the dual block is close to L' W^-1 L, so its inverse is close to
/// lift L^-1 W L^-T lift'.
struct VertexSpace {
  /// Collective.
  explicit VertexSpace(const LocalSystem& system);

  /// L = -(1/2 a : D^2 + mu . grad) / alpha_T, with streamline diffusion. Vertices on Dirichlet
  /// faces have identity rows and columns. With none, L is shifted to be regular.
  OwnedMat second_order;
  bool symmetric = true;  ///< there is no drift, and a / alpha_T is constant
  /// W: the lumped mass over LocalSystem::stiffness; zero on Dirichlet vertices.
  OwnedVec weights;
  OwnedVec free;  ///< 0 on Dirichlet vertices, and 1 on the others
  /// From vertex values to face unknowns: sigma_b is the least-squares linear fit on the face, and
  /// sigma_g comes from the mean of the two cells' gradients.
  OwnedMat lift;
  /// L' is also the Fokker-Planck operator in ordinary finite elements. This takes their solution,
  /// L^-T lift' b, to the unknowns of u.
  OwnedMat spread;
};

}  // namespace spdwg
