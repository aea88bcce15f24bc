#include "solver/auxiliary_cycle.hpp"

#include "solver/default_options.hpp"

namespace spdwg {
namespace {

OwnedKSP multigrid(MPI_Comm comm, Mat matrix) {
  DefaultOptions options;
  options.set("-aux_ksp_type", "preonly");
#ifdef PETSC_HAVE_HYPRE
  options.factor("aux_", "hypre");
  options.set("-aux_pc_hypre_boomeramg_coarsen_type", "HMIS");
  options.set("-aux_pc_hypre_boomeramg_interp_type", "ext+i");
  options.set("-aux_pc_hypre_boomeramg_P_max", "4");
  options.set("-aux_pc_hypre_boomeramg_strong_threshold", "0.25");
  // The coarsest levels have most of the messages and least of the work, so they are gathered.
  options.set("-aux_pc_hypre_boomeramg_max_coarse_size", "100");
  options.set("-aux_pc_hypre_boomeramg_no_CF", "true");
#else
  options.factor("aux_", "gamg");
  options.set("-aux_pc_gamg_threshold", "0.01");
  options.set("-aux_pc_mg_cycle_type", "w");
  options.set("-aux_mg_levels_ksp_type", "richardson");
  options.set("-aux_mg_levels_pc_type", "sor");
#endif
  OwnedKSP ksp;
  check(KSPCreate(comm, ksp.out()));
  check(KSPSetOptionsPrefix(ksp, "aux_"));
  check(KSPSetOperators(ksp, matrix, matrix));
  check(KSPSetFromOptions(ksp));
  check(KSPSetUp(ksp));
  return ksp;
}

// Runs work on behalf of a PETSc callback, which must not throw.
template <class Work>
PetscErrorCode with_cycle(PC shell, const Work& work) {
  try {
    AuxiliaryCycle* cycle = nullptr;
    check(PCShellGetContext(shell, &cycle));
    work(*cycle);
  } catch (const std::exception& error) {
    return PetscError(PETSC_COMM_SELF, __LINE__, "the auxiliary-space cycle", __FILE__,
                      PETSC_ERR_LIB, PETSC_ERROR_INITIAL, "%s", error.what());
  }
  return static_cast<PetscErrorCode>(0);
}

template <class Work>
void logged(PetscLogEvent event, const Work& work) {
  check(PetscLogEventBegin(event, 0, 0, 0, 0));
  work();
  check(PetscLogEventEnd(event, 0, 0, 0, 0));
}

}  // namespace

AuxiliaryCycle::AuxiliaryCycle(const LocalSystem& system, Smoothing smoothing, int sweeps)
    : sweeps_(sweeps),
      floating_(!system.posed.assignment.absorbs),
      smoother_(Smoother::create(system, smoothing)),
      space_(system) {
  const DistributedMesh& mesh = system.mesh;
  forward_ = multigrid(mesh.comm, space_.second_order);
  if (!space_.symmetric) {
    OwnedMat transpose;
    check(MatTranspose(space_.second_order, MAT_INITIAL_MATRIX, transpose.out()));
    transposed_ = multigrid(mesh.comm, transpose);
  }
  check(MatCreateVecs(space_.second_order, coarse_.out(), middle_.out()));
  check(PetscLogEventRegister("PatchSmoothing", PC_CLASSID, &smoothing_event_));
  check(PetscLogEventRegister("VertexCorrection", PC_CLASSID, &correction_event_));
}

void AuxiliaryCycle::attach(PC shell) {
  check(PCShellSetName(shell, "auxiliary-space cycle"));
  check(PCShellSetContext(shell, this));
  check(PCShellSetApply(shell, [](PC pc, Vec b, Vec x) {
    return with_cycle(pc, [&](AuxiliaryCycle& cycle) { cycle.apply(b, x); });
  }));
  check(PCShellSetView(shell, [](PC pc, PetscViewer viewer) {
    return with_cycle(pc, [&](AuxiliaryCycle& cycle) { cycle.view(viewer); });
  }));
}

bool AuxiliaryCycle::estimate(Vec b, Vec u) {
  PC cycle = nullptr;
  check(KSPGetPC(space_.symmetric ? forward_ : transposed_, &cycle));
  OwnedKSP ksp;
  check(KSPCreate(PetscObjectComm(reinterpret_cast<PetscObject>(b)), ksp.out()));
  check(KSPSetType(ksp, KSPFGMRES));
  check(KSPSetPC(ksp, cycle));
  check(KSPSetTolerances(ksp, 1e-5, 1e-300, 1e5, 30));
  check(MatMultTranspose(space_.lift, b, coarse_));
  check(KSPSolve(ksp, coarse_, middle_));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp, &reason));
  if (reason <= 0) return false;
  check(VecPointwiseMult(middle_, middle_, space_.free));
  check(MatMult(space_.spread, middle_, u));
  return true;
}

void AuxiliaryCycle::apply(Vec b, Vec x) {
  logged(smoothing_event_, [&] {
    smoother_->start(Entries<const double>(b));
    for (int sweep = 0; sweep < sweeps_; ++sweep) {
      smoother_->sweep(true);
      smoother_->synchronise();
    }
    smoother_->residual(Entries<double>(x));
  });
  logged(correction_event_, [&] {
    check(MatMultTranspose(space_.lift, x, coarse_));
    check(KSPSolve(space_.symmetric ? forward_ : transposed_, coarse_, middle_));
    check(VecPointwiseMult(coarse_, middle_, space_.weights));
    check(KSPSolve(forward_, coarse_, middle_));
    if (floating_) {  // a constant has no effect but to cost digits
      double mean = 0;
      check(VecMean(middle_, &mean));
      check(VecShift(middle_, -mean));
    }
    check(MatMult(space_.lift, middle_, x));
  });
  logged(smoothing_event_, [&] {
    smoother_->correct(Entries<const double>(x));
    for (int sweep = 0; sweep < sweeps_; ++sweep) {
      if (sweep > 0) smoother_->synchronise();
      smoother_->sweep(false);
    }
    smoother_->finish(Entries<double>(x));
  });
}

void AuxiliaryCycle::view(PetscViewer viewer) const {
  const std::string text = fmt::format(
      "{} sweep(s) each way over {} dense and {} sparse patches; on the vertices:", sweeps_,
      smoother_->patches, smoother_->large_patches);
  check(PetscViewerASCIIPrintf(viewer, "%s\n", text.c_str()));
  check(KSPView(forward_, viewer));
}

}  // namespace spdwg
