// What the coefficients say of where the rates lie. All are collective.
#pragma once

#include "solver/rates/resolvent.hpp"

namespace spdwg {

/// About the rate at which diffusion and drift cross the domain. It is above 0.
double crossing_rate(const ConservativeSystem& system);

/// No rate's real part should be far below this, which is negative only with growth.
double least_rate(const ConservativeSystem& system);

/// About the highest angular frequency at which the drift goes round, in the cells where any of the
/// scaled vectors is not negligible. It is 0 where the rates are known to be real.
double turning_rate(const ConservativeSystem& system, const Columns& vectors);

}  // namespace spdwg
