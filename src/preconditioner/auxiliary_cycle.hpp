#pragma once

#include "preconditioner/patches/smoother.hpp"
#include "preconditioner/shell.hpp"
#include "preconditioner/vertices/vertex_solver.hpp"

namespace spdwg {

/// The auxiliary-space preconditioner. For the dual block it smooths, corrects in the vertex space
/// and smooths backward. For the whole system it smooths and corrects.
class AuxiliaryCycle final : public ShellPreconditioner {
 public:
  /// Collective. Keeps a reference to `system`.
  AuxiliaryCycle(const LocalSystem& system, Factors factors, Smoother::Scope scope,
                 Smoothing smoothing, int sweeps);

  void apply(Vec b, Vec x) override;
  /// See VertexSolver::estimate.
  bool estimate(Vec b, Vec u) override { return vertices_.estimate(b, u); }

 private:
  void view(PetscViewer viewer) const override;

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
