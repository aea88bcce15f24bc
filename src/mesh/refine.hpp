#pragma once

#include "mesh/draft.hpp"

namespace spdwg {

/// Refined cells that still need global ids. Ranks that make the same vertex give it the same key.
struct RefinedCells {
  Draft draft;  ///< its points are those of the coarse mesh, and then the new ones
  std::vector<EntityKey> vertex_keys;  ///< of the new points; each starts with a coarse vertex id
  std::vector<EntityKey> cell_keys;    ///< the parent's id and the child's number
  int left_whole = 0;                  ///< polyhedra that are not star-shaped, and were not cut

  /// In a partial refinement in 3D: the pieces of each face, turning the way that it does.
  std::vector<Adjacency> face_pieces;
};

/// Halves every edge of the first `cells` cells, keeping tags and cell data.
///
/// Triangles, tetrahedra, pyramids, prisms and hexahedra are cut into their usual children. Any
/// other polygon or polyhedron gets a child for each corner, and so do prisms and hexahedra whose
/// usual children would have warped faces. A polygon that is not star-shaped is cut into triangles.
///
/// If the refinement is `partial`, neighbours may follow later. So a face is then split in a way
/// that does not depend on its cells.
RefinedCells refine_cells(const Mesh& mesh, int cells, bool partial = false);

}  // namespace spdwg
