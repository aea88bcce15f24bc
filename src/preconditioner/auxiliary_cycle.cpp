#include "preconditioner/auxiliary_cycle.hpp"

#include "core/freed_memory.hpp"

namespace spdwg {

AuxiliaryCycle::AuxiliaryCycle(const LocalSystem& system, Factors factors, Smoother::Scope scope,
                               Smoothing smoothing, int sweeps)
    : scope_(scope),
      sweeps_(sweeps),
      smoother_(Smoother::create(system, std::move(factors), smoothing, scope)),
      // The dual block's correction chains two solves, which compounds their errors.
      vertices_(system, scope == Smoother::Scope::dual ? 2 : 1) {
  return_freed_memory();
  MPI_Comm comm = system.mesh.comm;
  check(VecCreateMPI(comm, count(system.loads().faces), PETSC_DECIDE, faces_.out()));
  check(VecCreateMPI(comm, count(system.loads().cells), PETSC_DECIDE, cells_.out()));
  check(PetscLogEventRegister("PatchSmoothing", PC_CLASSID, &smoothing_event_));
  check(PetscLogEventRegister("VertexCorrection", PC_CLASSID, &correction_event_));
}

void AuxiliaryCycle::apply(Vec b, Vec x) {
  const double norm = norm_of(b);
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
