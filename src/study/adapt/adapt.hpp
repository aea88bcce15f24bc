#pragma once

#include "study/pipeline.hpp"

namespace spdwg {

/// Solves, estimates, marks and refines, from the pipeline's mesh, until each error bar is within
/// the scheme's tolerance. If that cannot be, the best result says why. A run that goes
/// on from a stored one keeps its mesh and degree. Collective.
Result adapt(const Pipeline& first, Preset preset, Ledger& ledger, const Course& course = {});

}  // namespace spdwg
