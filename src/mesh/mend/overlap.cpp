// Cells that are turned outward and match face to face can cover a place twice only if the boundary
// runs through the domain. So it is enough to look along the boundary: for faces that cross, and
// for a second cell just behind each face.
#include "core/text.hpp"
#include "mesh/mend/edit.hpp"
#include "mesh/mend/mend.hpp"
#include "mesh/mend/skin.hpp"

namespace spdwg {
namespace {

// As `contains`, but quick for a point that is outside the cell's convex hull.
bool holds(const Mesh& mesh, int cell, const Point& point) {
  const double slack = 1e-6 * mesh.cells[cell].diameter;
  for (const int face : mesh.cell_faces[cell]) {
    const Point outward = mesh.sign(cell, face) * mesh.faces[face].normal;
    if (dot(point - mesh.faces[face].centroid, outward) <= slack) continue;
    bool reached = false;
    for (const int other : mesh.cell_faces[cell]) {
      for (const int v : mesh.face_vertices[other])
        reached = reached || dot(point - mesh.points[v], outward) <= slack / 2;
    }
    if (!reached) return false;
  }
  return contains(mesh, cell, point);
}

std::optional<Crossing> find_covered_face(const Mesh& mesh, const Skin& skin) {
  std::optional<Crossing> found;
  for (int cell = 0; cell < count(mesh.cells) && !found; ++cell) {
    Box box;
    for (const int face : mesh.cell_faces[cell]) {
      for (const int v : mesh.face_vertices[face]) box.add(mesh.points[v]);
    }
    skin.tree.for_each_meeting(box, [&](int i) {
      const SkinFace& face = skin.faces[i];
      const Point point = face.behind(1);
      if (face.cell == cell || !meet(box, {point, point})) return;
      // Two points, lest one happen to lie on a face between the cells.
      for (const Point& probe : {point, face.behind(2)}) {
        if (!holds(mesh, cell, probe) || !holds(mesh, face.cell, probe)) return;
      }
      if (face.depth > 1e-8 * mesh.cells[cell].diameter + rounding_at(point))
        found = {{cell, face.cell}, point};
    });
  }
  return found;
}

}  // namespace

void refuse_overlaps(const Mesh& mesh, const Skin& skin, const std::vector<GlobalIndex>& labels) {
  const std::optional<Crossing> found =
      skin.crossing ? skin.crossing : find_covered_face(mesh, skin);
  if (!found) return;
  const auto label = [&](int cell) { return labels.empty() ? cell : labels[cell]; };
  const auto [a, b] = std::minmax(found->cells[0], found->cells[1]);
  refuse(
      "cells {} and {} overlap near {}. If two shapes were meshed each on its own, fragment them "
      "first (in Gmsh: BooleanFragments or Coherence), so that they share their interface",
      label(a), label(b), describe(found->point, mesh.dim));
}

}  // namespace spdwg
