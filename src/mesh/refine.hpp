#pragma once

#include "mesh/draft.hpp"

namespace spdwg {

/// Refined cells that still need global ids. Ranks that make the same vertex give it the same key.
struct Refinement {
  Draft draft;  ///< its points are those of the coarse mesh, and then the new ones
  std::vector<EntityKey> vertex_keys;  ///< of the new points; each starts with a coarse vertex id
  std::vector<EntityKey> cell_keys;    ///< the parent's id and the child's number
  int left_whole = 0;                  ///< polyhedra that are not star-shaped, and were not cut
};

/// Halves every edge of the first `cells` cells, keeping tags and cell data.
///
/// Triangles, tetrahedra, pyramids, prisms and hexahedra are cut into their usual children. Any
/// other polygon or polyhedron gets a child for each corner, and so do prisms and hexahedra whose
/// usual children would have warped faces. A polygon that is not star-shaped is cut into triangles.
Refinement refine_cells(const Mesh& mesh, int cells);

}  // namespace spdwg
