#pragma once

#include "mesh/draft.hpp"
#include "spdwg/spdwg.hpp"

namespace spdwg {

/// Refuses indices that are out of range, and cells of no known shape.
Draft to_draft(const MeshArrays& arrays);

}  // namespace spdwg
