#include "solver/gram_schmidt.hpp"

#include <array>

#include "core/petsc.hpp"

namespace spdwg {
namespace {

constexpr const char* old_option = "-ksp_gmres_cgs_refinement_type";
constexpr const char* repeat_option =
    PETSC_VERSION_GE(3, 26, 0) ? "-ksp_orthogonalization_cgs_refinement_type" : old_option;

}  // namespace

bool repeat_is_chosen() {
  return find_option(old_option) || find_option(repeat_option);
}

void default_repeat(DefaultOptions& options, Repeat repeat) {
  constexpr std::array names = {"refine_never", "refine_ifneeded", "refine_always"};
  if (!repeat_is_chosen()) options.set(repeat_option, names[static_cast<int>(repeat)]);
}

void set_repeat(KSP ksp, Repeat repeat) {
#if PETSC_VERSION_GE(3, 26, 0)
  constexpr std::array types = {KSP_ORTHOGONALIZATION_CGS_REFINE_NEVER,
                                KSP_ORTHOGONALIZATION_CGS_REFINE_IFNEEDED,
                                KSP_ORTHOGONALIZATION_CGS_REFINE_ALWAYS};
  check(KSPOrthogonalizationSetCGSRefinementType(ksp, types[static_cast<int>(repeat)]));
#else
  constexpr std::array types = {KSP_GMRES_CGS_REFINE_NEVER, KSP_GMRES_CGS_REFINE_IFNEEDED,
                                KSP_GMRES_CGS_REFINE_ALWAYS};
  check(KSPGMRESSetCGSRefinementType(ksp, types[static_cast<int>(repeat)]));
#endif
}

}  // namespace spdwg
