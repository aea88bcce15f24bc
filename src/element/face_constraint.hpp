// Boundary conditions as restrictions on a face's dual unknowns.
#pragma once

#include "element/cell_system.hpp"

namespace spdwg {

/// sigma_b is given (as zero, until a lift is set), and sigma_g is free.
void set_dirichlet(const Spaces& spaces, FaceConstraint& constraint);

/// sigma_b is free, and the projection of a n . sigma_g onto P_{k-1}(F) vanishes:
/// `normal` sigma_n + `tangential` sigma_b = 0.
void set_conormal(const Spaces& spaces, const Matrix<any, any>& normal,
                  const Matrix<any, any>& tangential, FaceConstraint& constraint);

}  // namespace spdwg
