// Potentials that blow up.
#pragma once

#include "partition/distributed_mesh.hpp"
#include "spdwg/problem/problem.hpp"

namespace spdwg {

/// A level of the potential that the process cannot reach. Above it, the potential is made to grow
/// as its own logarithm, since polynomials cannot follow x^-12 through 30 orders of magnitude.
struct Ceiling {
  double floor = 0;   ///< the highest of the potential's minimum, and its values at all starts
  double height = 0;  ///< of the ceiling above that, in kT

  /// With the ceiling raised so many times, each time to four times its height.
  void apply_to(Problem& problem, int raised) const;
};

/// None unless the potential goes far beyond what it does in most of the domain. Collective.
std::optional<Ceiling> find_ceiling(const DistributedMesh& mesh, const Problem& problem);

}  // namespace spdwg
