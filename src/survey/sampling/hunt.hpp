// Intervals direct the sampling of a formula to where something thin may be.
#pragma once

#include "survey/formulas/bounds.hpp"
#include "survey/sampling/transects.hpp"
#include "survey/subjects.hpp"

namespace spdwg {

/// Halves boxes for as long as the bound on the formula's slope is far above what samples show,
/// and returns those in which that ends. With `seeks_switches`, also for as long as a switch may be
/// in a box that no sample shows. An overestimate costs only a clue that leads to nothing.
std::vector<Clue> hunt(const Formula& formula, Role role, const Box& whole, int dim, CellData data,
                       double t, bool seeks_switches);

}  // namespace spdwg
