#include "mesh/mesh.hpp"

#include "core/sorted.hpp"

namespace spdwg {

void Mesh::cell_vertices(int cell, std::vector<int>& vertices) const {
  vertices.clear();
  for (const int face : cell_faces[cell]) {
    const auto loop = face_vertices[face];
    if (dim == 2) {
      vertices.push_back(loop[sign(cell, face) > 0 ? 0 : 1]);
    } else {
      vertices.insert(vertices.end(), loop.begin(), loop.end());
    }
  }
  if (dim == 3) sort_unique(vertices);
}

void Mesh::outward_loop(int cell, int face, std::vector<int>& loop) const {
  loop.assign(face_vertices[face].begin(), face_vertices[face].end());
  if (sign(cell, face) < 0) std::reverse(loop.begin(), loop.end());
}

EntityKey Mesh::face_key(int face) const {
  const auto loop = face_vertices[face];
  std::uint64_t hash = 0;
  for (const int vertex : loop) {
    hash = (hash + static_cast<std::uint64_t>(vertex_ids[vertex]) + 1) * 0x9e3779b97f4a7c15ULL;
    hash ^= hash >> 29U;
  }
  // Positive and odd, so that it differs from the 0 that marks an edge's key.
  return {vertex_ids[loop[0]], vertex_ids[loop[1 % loop.size()]],
          static_cast<GlobalIndex>((hash >> 1U) | 1U)};
}

}  // namespace spdwg
