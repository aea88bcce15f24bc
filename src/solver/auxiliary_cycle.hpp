#pragma once

#include "solver/smoother.hpp"
#include "solver/vertex_solver.hpp"

namespace spdwg {

/// The auxiliary-space preconditioner. For the dual block it smooths, corrects in the vertex space
/// and smooths backward. For the whole system it smooths and corrects.
class AuxiliaryCycle {
 public:
  /// Collective. Uses `system` as Smoother::create does.
  AuxiliaryCycle(LocalSystem& system, Smoother::Scope scope, Smoothing smoothing, int sweeps);

  /// Makes a PCSHELL apply this cycle, which must outlive its use.
  void attach(PC shell);

  /// See VertexSolver::estimate.
  bool estimate(Vec b, Vec u) { return vertices_.estimate(b, u); }

 private:
  void apply(Vec b, Vec x);
  void view(PetscViewer viewer) const;

  Smoother::Scope scope_;
  int sweeps_;
  std::unique_ptr<Smoother> smoother_;
  VertexSolver vertices_;
  OwnedVec faces_;  // the two parts of a residual, and then of its correction
  OwnedVec cells_;
  PetscLogEvent smoothing_event_ = 0;
  PetscLogEvent correction_event_ = 0;
};

}  // namespace spdwg
