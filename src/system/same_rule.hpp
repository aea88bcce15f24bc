#pragma once

#include "element/congruence.hpp"
#include "element/quadrature.hpp"

namespace spdwg {

/// Tells whether a basis that was made on an earlier cell's rule serves this cell too.
class SameRule {
 public:
  /// If not, the caller must keep this cell's rule in the place of `kept`.
  bool holds(const Mesh& mesh, int cell, const Rule& rule, const Rule& kept) {
    // Congruent cells may still number their corners, and so their points, differently.
    constexpr double rounding = 1e-9;
    return congruence_.repeats(mesh, cell) && rule.size() == kept.size() &&
           norm(rule.offsets[0] - kept.offsets[0]) +
                   norm(rule.offsets.back() - kept.offsets.back()) <=
               rounding * mesh.cells[cell].diameter;
  }

 private:
  Congruence congruence_;
};

}  // namespace spdwg
