#pragma once

#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// The mesh with the opposite sides of its bounding box joined across these axes, besides any that
/// were. Cells keep their ids, ranks and order. Vertices that are within rounding of their images'
/// places are moved there. Refuses sides whose faces do not match. Collective.
DistributedMesh join_sides(DistributedMesh mesh, const std::vector<int>& axes);

/// For each of DistributedMesh::face_cells, its own face there: the face twice, or two twins.
inline std::array<int, 2> own_faces(const DistributedMesh& mesh, int face) {
  std::array faces{face, face};
  if (mesh.twin(face) >= 0) faces[mesh.local.face_cells[face][0] < 0 ? 0 : 1] = mesh.twin(face);
  return faces;
}

/// "x", "xz" and so on.
std::string axis_letters(const std::vector<int>& axes);

}  // namespace spdwg
