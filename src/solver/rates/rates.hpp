// The slowest eigenvalues of L u = rate M u.
#pragma once

#include <complex>

#include "solver/steady.hpp"

namespace spdwg {

/// Modes decay as exp(-rate t). They are in order of the rate's real part, and of a conjugate pair
/// the one with the positive imaginary part is first.
///
/// The slowest has mass 1, if it is real and has mass. Any other has an L2 norm of 1, and a sign or
/// phase that does not depend on the ranks. Fields are as `to_fields` leaves them.
struct Modes {
  std::vector<std::complex<double>> rates;
  std::vector<double> noise;  ///< for each rate, how far the solver and rounding may have moved it
  std::vector<Fields> real;
  std::vector<Fields> imaginary;  ///< zero for a real mode
  /// The slowest mode's real part has been through `recover`, which also gave this.
  Balance balance;
  /// If it has not converged, all else is empty.
  SolveReport report;
};

/// Assembles, and finds the `count` modes whose rates have the least real parts. Refuses more than
/// there are unknowns, and all if spdwg was built without SLEPc. Adds to `seconds`. Collective.
Modes find_modes(const Discretisation& posed, Preset preset, int count, const Reporter& reporter,
                 PhaseSeconds& seconds);

}  // namespace spdwg
