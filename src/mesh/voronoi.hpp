#pragma once

#include "mesh/generate.hpp"

namespace spdwg {

/// A Lloyd-relaxed Voronoi mesh of the grid's box. The seed is fixed, so it is always the same.
Draft generate_voronoi(const Grid& grid);

}  // namespace spdwg
