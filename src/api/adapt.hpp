#pragma once

#include "api/pipeline.hpp"

namespace spdwg {

/// Solves, estimates, marks and refines, from the pipeline's mesh, until each error bar is within
/// the scheme's tolerance. If that cannot be, the best result says why. Collective.
std::shared_ptr<Solution::State> adapt(const Pipeline& first, Preset preset, Journal& journal);

}  // namespace spdwg
