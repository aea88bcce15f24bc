// Measures of loops of points. A loop of two points is an edge in the plane z = 0, and a loop of
// one is the end of an interval.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "mesh/mesh.hpp"

namespace spdwg {

using Points = std::span<const Point>;
using Loop = std::span<const int>;

/// Calls `visit(a, b)` for each pair of consecutive vertices of a closed loop.
template <class Visit>
void for_each_edge(Loop loop, const Visit& visit) {
  for (std::size_t i = 0; i < loop.size(); ++i) visit(loop[i], loop[(i + 1) % loop.size()]);
}

inline bool precedes(Loop a, Loop b) {
  return std::lexicographical_compare(a.begin(), a.end(), b.begin(), b.end());
}

Point vertex_mean(Points points, Loop vertices);
double diameter(Points points, Loop vertices);

/// The loop's normal times its measure.
Point area_vector(Points points, Loop loop);
FaceGeometry face_geometry(Points points, Loop loop);

/// What the rounding of coordinates can account for, near this point.
inline double rounding_at(const Point& p) {
  return 16 * std::numeric_limits<double>::epsilon() * norm(p);
}

/// Whether a face is out of plane by more than 1e-9 of its size. `sorted` holds the same vertices
/// in an order that both cells of the face agree on, so that they judge it alike.
bool is_warped(Points points, Loop loop, Loop sorted);

/// The greatest distance of a face's vertices from its mean plane.
double warp_of(Points points, Loop loop);

/// Needs the geometry of the cell's faces. `vertices` is scratch.
CellGeometry cell_geometry(const Mesh& mesh, int cell, std::vector<int>& vertices);

/// Cuts a flat, simple polygon, convex or not, into triangles that turn the way it does.
void triangulate(Points points, Loop loop, std::vector<std::array<int, 3>>& triangles);

/// The least height of `apex` above the planes of the cell's faces, on their inner side. Where it
/// is not negative, the cell is star-shaped about `apex`.
double clearance(const Mesh& mesh, int cell, const Point& apex);

/// A point about which the cell is star-shaped, if one is found: the centroid where that serves.
/// Otherwise the point returned has a negative clearance.
Point star_centre(const Mesh& mesh, int cell);

/// Whether the closed cell holds the point, to within rounding.
bool contains(const Mesh& mesh, int cell, const Point& point);

/// Whether a point in the plane of a face lies in it, at least `margin` from its edges. A negative
/// margin lets in points that far outside.
bool face_contains(const Mesh& mesh, int face, const Point& point, double margin);

/// The box around a cell's vertices.
Box box_of(const Mesh& mesh, int cell);

}  // namespace spdwg
