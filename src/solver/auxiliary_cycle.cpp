#include "solver/auxiliary_cycle.hpp"

namespace spdwg {
namespace {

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

AuxiliaryCycle::AuxiliaryCycle(LocalSystem& system, Smoother::Scope scope, Smoothing smoothing,
                               int sweeps)
    : scope_(scope),
      sweeps_(sweeps),
      smoother_(Smoother::create(system, smoothing, scope)),
      // The dual block's correction chains two solves, which compounds their errors.
      vertices_(system, scope == Smoother::Scope::dual ? 2 : 1) {
  MPI_Comm comm = system.mesh.comm;
  check(VecCreateMPI(comm, count(system.loads.faces), PETSC_DECIDE, faces_.out()));
  check(VecCreateMPI(comm, count(system.loads.cells), PETSC_DECIDE, cells_.out()));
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

void AuxiliaryCycle::apply(Vec b, Vec x) {
  double norm = 0;
  check(VecNorm(b, NORM_2, &norm));
  logged(smoothing_event_, [&] {
    smoother_->start(Entries<const double>(b), norm > 0 ? 1 / norm : 0);
    for (int sweep = 0; sweep < sweeps_; ++sweep) {
      smoother_->sweep(true);
      smoother_->synchronise();
    }
    smoother_->residual(Entries<double>(faces_), Entries<double>(cells_));
  });
  if (scope_ == Smoother::Scope::whole) {
    logged(correction_event_, [&] { vertices_.correct_both(faces_, cells_); });
    smoother_->finish(Entries<const double>(faces_), Entries<const double>(cells_), norm,
                      Entries<double>(x));
    return;
  }
  logged(correction_event_, [&] { vertices_.correct_dual(faces_); });
  logged(smoothing_event_, [&] {
    smoother_->correct(Entries<const double>(faces_));
    for (int sweep = 0; sweep < sweeps_; ++sweep) {
      if (sweep > 0) smoother_->synchronise();
      smoother_->sweep(false);
    }
    smoother_->finish({}, {}, norm, Entries<double>(x));
  });
}

void AuxiliaryCycle::view(PetscViewer viewer) const {
  const std::string text =
      fmt::format("{} sweep(s){} over {}; on the vertices:", sweeps_,
                  scope_ == Smoother::Scope::dual ? " each way" : "", smoother_->describe());
  check(PetscViewerASCIIPrintf(viewer, "%s\n", text.c_str()));
  vertices_.view(viewer);
}

}  // namespace spdwg
