// What the presets of the two forms share.
#pragma once

#include "system/discretisation.hpp"

namespace spdwg {

/// The names of the presets, in their order.
const std::vector<std::string>& preset_names();

/// The length of a GMRES cycle where memory allows. Where the residual falls steadily, a short one
/// costs no iterations; but a restart before it starts to fall loses everything. Collective.
int long_restart(const Discretisation& posed);

inline constexpr double loosest_tolerance = 1e-8;
/// A relative tolerance that keeps the solver's error well below the discretisation's.
double default_tolerance(const Discretisation& posed);

/// The value of an option, which is refused outside these bounds.
double number_option(const char* name, double otherwise, double least, double most);

/// Whether the user has asked for fieldsplit, or set one of its options.
bool chooses_fields();
/// Whether the user has done that, or asked for any other preconditioner of PETSc's.
bool chooses_preconditioner();

}  // namespace spdwg
