#pragma once

#include "solver/smoother.hpp"
#include "solver/vertex_space.hpp"

namespace spdwg {

/// The preconditioner of the dual block: smooth, correct in the vertex space with one multigrid
/// solve of L' and one of L, and smooth backward. Those solves take options with the prefix `aux_`.
class AuxiliaryCycle {
 public:
  /// Collective. Keeps a reference to `system`.
  AuxiliaryCycle(const LocalSystem& system, Smoothing smoothing, int sweeps);

  /// Makes a PCSHELL apply this cycle, which must outlive its use.
  void attach(PC shell);

  /// Sets u to the solution of ordinary finite elements for this right side of the dual equations,
  /// if multigrid finds it. A smooth source is small in the scaled norm, so the first steps from
  /// zero raise the error to 1 / h^2 times its size; starting here saves winning that back.
  /// Collective.
  bool estimate(Vec b, Vec u);

 private:
  void apply(Vec b, Vec x);
  void view(PetscViewer viewer) const;

  int sweeps_;
  bool floating_;  // there is no Dirichlet face
  std::unique_ptr<Smoother> smoother_;
  VertexSpace space_;
  OwnedKSP forward_;
  OwnedKSP transposed_;  // empty where L is symmetric
  OwnedVec coarse_;
  OwnedVec middle_;
  PetscLogEvent smoothing_event_ = 0;
  PetscLogEvent correction_event_ = 0;
};

}  // namespace spdwg
