#include "core/default_options.hpp"

#include "core/petsc.hpp"

namespace spdwg {

DefaultOptions::~DefaultOptions() {
  for (const std::string& name : names_) (void)PetscOptionsClearValue(nullptr, name.c_str());
}

std::string DefaultOptions::set(const std::string& name, const std::string& value) {
  if (const auto given = find_option(name)) return *given;
  check(PetscOptionsSetValue(nullptr, name.c_str(), value.c_str()));
  names_.push_back(name);
  return value;
}

std::string DefaultOptions::factor(const std::string& prefix, const std::string& type) {
  std::string chosen = set("-" + prefix + "pc_type", type);
  if (chosen != "lu" && chosen != "cholesky") return chosen;
#if defined(PETSC_HAVE_MUMPS)
  set("-" + prefix + "pc_factor_mat_solver_type", "mumps");
  // Its own estimate of the workspace often falls short in parallel. Pages cost only once touched.
  set("-" + prefix + "mat_mumps_icntl_14", "100");
#elif defined(PETSC_HAVE_SUPERLU_DIST)
  set("-" + prefix + "pc_factor_mat_solver_type", "superlu_dist");
#endif
  return chosen;
}

HiddenOptions::HiddenOptions() {
  check(PetscOptionsCreate(&empty_));
  check(PetscOptionsPush(empty_));
}

HiddenOptions::~HiddenOptions() {
  (void)PetscOptionsPop();
  (void)PetscOptionsDestroy(&empty_);
}

}  // namespace spdwg
