// What makes the scheme consistent where the direction of a n jumps.
//
// Across such a face t, the tangential part of a u n / 2, jumps too, and the term <[t], grad
// sigma_b> of the face's equation leaves <[t].nu, sigma_b> on each of its edges (in 2D, its ends).
// These cancel between faces only if sigma_b is continuous. Left alone, they hold u to order 1/2.
// So the faces around an edge pool these terms and share the sum, which is zero for the true
// solution. On a Dirichlet wall the terms leave the domain.
#pragma once

#include <map>

#include "element/dense.hpp"
#include "system/discretisation.hpp"

namespace spdwg {

class EdgeTerms {
 public:
  /// `regions` is for each local cell. Collective.
  EdgeTerms(const Discretisation& posed, const std::vector<int>& regions);

  struct Coupling {
    int cell;
    Matrix<any, any> matrix;  ///< from its coefficients to the first half of a Link's equations
  };
  struct Face {
    std::array<Matrix<any, any>, 2> test;  ///< the first half of its Link's
    std::vector<Coupling> couplings;
  };
  /// An outward flux through a Dirichlet face, from a cell's coefficients.
  struct Leak {
    int face;
    int cell;
    Vector<any> row;
  };

  std::map<int, Face> faces;  ///< where the direction jumps; whole around the owned cells' edges
  std::vector<Leak> leaks;

  [[nodiscard]] std::span<const Coupling> of_face(int face) const {
    const auto found = faces.find(face);
    return found != faces.end() ? found->second.couplings : std::span<const Coupling>();
  }
};

}  // namespace spdwg
