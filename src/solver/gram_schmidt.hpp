// When GMRES repeats its Gram-Schmidt step. PETSc 3.26 renamed the option and the function.
#pragma once

#include <petscksp.h>

#include "core/default_options.hpp"

namespace spdwg {

enum class Repeat { never, if_needed, always };

/// Whether the user has chosen, under either name.
bool repeat_is_chosen();
void default_repeat(DefaultOptions& options, Repeat repeat);
void set_repeat(KSP ksp, Repeat repeat);

}  // namespace spdwg
