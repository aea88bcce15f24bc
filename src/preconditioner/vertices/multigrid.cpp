#include "preconditioner/vertices/multigrid.hpp"

#include "core/default_options.hpp"

namespace spdwg {

OwnedKSP multigrid(MPI_Comm comm, Mat matrix, [[maybe_unused]] int cycles) {
  DefaultOptions options;
  options.set("-aux_ksp_type", "preonly");
#ifdef PETSC_HAVE_HYPRE
  options.factor("aux_", "hypre");
  options.set("-aux_pc_hypre_boomeramg_max_iter", std::to_string(cycles));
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

}  // namespace spdwg
