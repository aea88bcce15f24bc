#pragma once

#include "preconditioner/vertices/vertex_space.hpp"

namespace spdwg {

/// Approximate solves in the vertex space, each a few multigrid cycles for L or L'. They take
/// options with the prefix `aux_`. All calls are collective.
class VertexSolver {
 public:
  VertexSolver(const LocalSystem& system, int cycles);

  /// Replaces a residual of the dual block by its correction, lift L^-1 W L^-T lift' r.
  void correct_dual(Vec faces);
  /// Replaces a residual of the whole system by its correction. On smooth functions B is close to
  /// L, so the faces' residual gives the correction of u, and the cells' that of the faces.
  void correct_both(Vec faces, Vec cells);

  /// Sets u to the solution of ordinary finite elements for this right side of the dual equations,
  /// if multigrid finds it. A smooth source is small in the scaled norm, so fieldsplit's first
  /// steps from zero raise the error to 1 / h^2 times its size; starting here saves winning that
  /// back.
  bool estimate(Vec b, Vec u);

  void view(PetscViewer viewer) const;

 private:
  [[nodiscard]] KSP transposed() const { return space_.symmetric ? forward_ : transposed_; }
  // Sets `faces` to lift L^-1 `right_`.
  void solve_and_lift(Vec faces);
  // Sets `cells` from the vertex values in `solution_`.
  void spread(Vec cells);

  bool floating_;  // there is no Dirichlet face
  VertexSpace space_;
  OwnedKSP forward_;
  OwnedKSP transposed_;  // empty where L is symmetric
  OwnedVec right_;
  OwnedVec solution_;
};

}  // namespace spdwg
