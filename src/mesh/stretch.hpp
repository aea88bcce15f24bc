#pragma once

#include "mesh/mesh.hpp"

namespace spdwg {

/// Multiplies each coordinate by its factor, which is positive, and measures all anew.
void stretch(Mesh& mesh, const Point& factors);

}  // namespace spdwg
