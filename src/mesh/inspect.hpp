#pragma once

#include <string>

#include "mesh/draft.hpp"

namespace spdwg {

/// Mends and builds a user's whole mesh, and refuses cells that overlap. Adds to `warnings` the
/// draft's notices, what was mended, and boundary faces that still lie against each other.
Mesh build_checked(Draft draft, std::vector<std::string>& warnings);

/// A cell's diameter over that of the ball with its ratio of measure to surface, scaled to be 1 for
/// a square or cube. A regular tetrahedron has about 1.4; it grows as a cell gets thin.
double elongation(const Mesh& mesh, int cell);

/// Whether a cell has fewer faces than a square or cube: a simplex, pyramid or triangular prism.
inline bool has_few_faces(const Mesh& mesh, int cell) {
  return count(mesh.cell_faces[cell]) < 2 * mesh.dim;
}

}  // namespace spdwg
