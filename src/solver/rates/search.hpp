// One run of SLEPc's eigensolver.
#pragma once

#include "solver/rates/resolvent.hpp"

namespace spdwg {

/// Refuses if spdwg was built without SLEPc.
void require_slepc(const std::string& place);

/// Which modes a search prefers: those whose rates have real parts nearest to `floor`. Whatever an
/// imaginary part has beyond `reach` counts as distance too.
struct Wanted {
  int count = 1;
  double floor = 0;
  double reach = 0;
  double tolerance = 0;  ///< if it is looser than the solves allow
};

/// The size of the Krylov space that a search builds.
int search_size(const Wanted& wanted);

/// Looks for modes outside the invariant subspace that the orthonormal `basis` spans, and extends
/// it by those that converge. Returns the least real part of their rates, or nothing if fewer
/// converged than were wanted. Each search starts from another vector. Collective.
std::optional<double> search(Resolvent& resolvent, Wanted wanted, Columns& basis);

}  // namespace spdwg
