#pragma once

#include "api/pipeline.hpp"

namespace spdwg {

/// Solves, estimates, marks and refines, from the pipeline's mesh, until each error bar is within
/// the scheme's tolerance. If that cannot be, the best result says why. A run that goes
/// on from a stored one keeps its mesh and degree. Collective.
std::shared_ptr<Solution::State> adapt(const Pipeline& first, Preset preset, Journal& journal,
                                       const Course& course = {});

}  // namespace spdwg
