#pragma once

#include "study/pipeline.hpp"

namespace spdwg {

/// With the tolerance for the shape as that for the numbers, if it has no other.
Scheme with_tolerance(Scheme scheme);

/// Solves, estimates, marks and refines, from the pipeline's mesh, until each error bar is within
/// the scheme's tolerance, and the shape within any that it has for that. If the bars cannot be,
/// the best result says why; if only the shape cannot, it warns. A run that goes on from a stored
/// one keeps its mesh and degree. Collective.
Result adapt(const Pipeline& first, Preset preset, Ledger& ledger, const Course& course = {});

}  // namespace spdwg
