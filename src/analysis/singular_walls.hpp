// Densities that are infinite on a wall, or that sit on it. All calls are collective.
#pragma once

#include "system/discretisation.hpp"
#include "system/fields.hpp"

namespace spdwg {

/// The owned cells, each with its face, whose mass is gathered at a wall on which the problem
/// itself is singular: no noise acts across it, or the drift or the potential is infinite there.
///
/// No layer hides at such a wall, however thin. So a number may be exact although the density is
/// not, and the degrees and the rounds show how far it is off. A wall just short of the singularity
/// is no such wall. Only a run with a tolerance looks for them.
std::map<int, int> gathered_at_walls(const Discretisation& posed, const Fields& fields);

}  // namespace spdwg
