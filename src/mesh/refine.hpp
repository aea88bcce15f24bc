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
/// other polygon is cut into a quadrilateral for each corner (or into triangles, if it is not
/// star-shaped), and any other polyhedron into cones from its centre over its refined faces. So are
/// prisms and hexahedra whose usual children would have warped faces.
Refinement refine_cells(const Mesh& mesh, int cells);

}  // namespace spdwg
