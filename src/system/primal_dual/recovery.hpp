// Between the solver's vector and polynomials on cells.
#pragma once

#include "system/fields.hpp"
#include "system/primal_dual/local_system.hpp"

namespace spdwg {

/// Finds rho_0, the fluxes and the error indicators from the solver's vector. The cell systems are
/// computed again, which takes less time than a few iterations and saves storing them.
/// `kappa` is MassConstraint's multiplier, or 0. Collective.
void recover(const LocalSystem& system, Vec x, double kappa, Fields& fields, Balance& balance);

/// Sets the solver's vector from fields on the same mesh. Where their degrees differ from the
/// system's, only u is used. Collective.
void set_guess(const LocalSystem& system, const Fields& guess, Vec x);

}  // namespace spdwg
