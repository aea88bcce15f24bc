#pragma once

#include <optional>
#include <string>

#include "mesh/mesh.hpp"

namespace spdwg {

/// A warning, if boundary faces of a whole mesh lie against each other.
std::optional<std::string> find_touching_faces(const Mesh& mesh);

/// A cell's diameter over that of the ball with its ratio of measure to surface, scaled to be 1 for
/// a square or cube. A regular tetrahedron has about 1.4; it grows as a cell gets thin.
double elongation(const Mesh& mesh, int cell);

}  // namespace spdwg
