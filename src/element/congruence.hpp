#pragma once

#include "mesh/mesh.hpp"

namespace spdwg {

/// Tells whether a cell is a shifted copy of an earlier one, with its faces and their vertices in
/// the same order. On a structured mesh most are, and what depends only on their shape can be kept.
class Congruence {
 public:
  /// If the cell is no copy of the one last remembered, it is remembered in its place.
  bool repeats(const Mesh& mesh, int cell) {
    if (matches(mesh, cell)) return true;
    model_ = cell;
    return false;
  }
  void forget() { model_ = -1; }

 private:
  [[nodiscard]] bool matches(const Mesh& mesh, int cell) const {
    if (model_ < 0) return false;
    const auto faces = mesh.cell_faces[cell];
    const auto models = mesh.cell_faces[model_];
    const CellGeometry& own = mesh.cells[cell];
    if (faces.size() != models.size() ||
        std::abs(own.measure - mesh.cells[model_].measure) > 1e-12 * own.measure)
      return false;
    const Point shift = own.centroid - mesh.cells[model_].centroid;
    for (std::size_t i = 0; i < faces.size(); ++i) {
      const auto loop = mesh.face_vertices[faces[i]];
      const auto other = mesh.face_vertices[models[i]];
      if (loop.size() != other.size()) return false;
      const double slack =
          1e-12 * std::min(own.diameter, own.measure / mesh.faces[faces[i]].measure);
      for (std::size_t v = 0; v < loop.size(); ++v) {
        const Point gap = mesh.points[loop[v]] - mesh.points[other[v]] - shift;
        if (dot(gap, gap) > slack * slack) return false;
      }
    }
    return true;
  }

  int model_ = -1;
};

}  // namespace spdwg
