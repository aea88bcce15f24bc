#include "preconditioner/vertices/vertex_solver.hpp"

#include "preconditioner/vertices/multigrid.hpp"

namespace spdwg {

VertexSolver::VertexSolver(const LocalSystem& system, int cycles)
    : floating_(!system.posed.assignment.absorbs), space_(system) {
  forward_ = multigrid(system.mesh.comm, space_.second_order, cycles);
  if (!space_.symmetric) {
    OwnedMat transpose;
    check(MatTranspose(space_.second_order, MAT_INITIAL_MATRIX, transpose.out()));
    transposed_ = multigrid(system.mesh.comm, transpose, cycles);
  }
  check(MatCreateVecs(space_.second_order, right_.out(), solution_.out()));
}

void VertexSolver::solve_and_lift(Vec faces) {
  check(KSPSolve(forward_, right_, solution_));
  if (floating_) {  // a constant has no effect but to cost digits
    double mean = 0;
    check(VecMean(solution_, &mean));
    check(VecShift(solution_, -mean));
  }
  check(MatMult(space_.lift, solution_, faces));
}

void VertexSolver::spread(Vec cells) {
  check(VecPointwiseMult(solution_, solution_, space_.free));
  check(MatMult(space_.spread, solution_, cells));
}

void VertexSolver::correct_dual(Vec faces) {
  check(MatMultTranspose(space_.lift, faces, right_));
  check(KSPSolve(transposed(), right_, solution_));
  check(VecPointwiseMult(right_, solution_, space_.weights));
  solve_and_lift(faces);
}

void VertexSolver::correct_both(Vec faces, Vec cells) {
  check(MatMultTranspose(space_.lift, faces, right_));
  check(KSPSolve(transposed(), right_, solution_));
  check(MatMultTranspose(space_.spread, cells, right_));  // before `cells` is replaced
  spread(cells);
  check(VecPointwiseMult(right_, right_, space_.free));
  solve_and_lift(faces);
}

bool VertexSolver::estimate(Vec b, Vec u) {
  PC cycle = nullptr;
  check(KSPGetPC(transposed(), &cycle));
  OwnedKSP ksp;
  check(KSPCreate(PetscObjectComm(reinterpret_cast<PetscObject>(b)), ksp.out()));
  check(KSPSetType(ksp, KSPFGMRES));
  check(KSPSetPC(ksp, cycle));
  check(KSPSetTolerances(ksp, 1e-5, 1e-300, 1e5, 30));
  check(MatMultTranspose(space_.lift, b, right_));
  check(KSPSolve(ksp, right_, solution_));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp, &reason));
  if (reason > 0) spread(u);
  return reason > 0;
}

void VertexSolver::view(PetscViewer viewer) const {
  check(KSPView(forward_, viewer));
}

}  // namespace spdwg
