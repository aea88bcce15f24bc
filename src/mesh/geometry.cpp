#include "mesh/geometry.hpp"

#include <numbers>

#include "core/boxes.hpp"
#include "mesh/stretch.hpp"

namespace spdwg {
namespace {

double distance_to_segment(const Point& p, const Point& a, const Point& b) {
  const Point along = b - a;
  const double t = std::clamp(dot(p - a, along) / dot(along, along), 0.0, 1.0);
  return norm(p - a - t * along);
}

// The height of a point above a face of the cell, on the inner side.
double height(const Mesh& mesh, int cell, int face, const Point& point) {
  return mesh.sign(cell, face) * dot(mesh.faces[face].centroid - point, mesh.faces[face].normal);
}

// The signed angle (in 3D, solid angle) under which a point sees a face.
double angle_of(const Mesh& mesh, int face, const Point& point) {
  const Loop loop = mesh.face_vertices[face];
  const Point a = mesh.points[loop[0]] - point;
  if (mesh.dim == 2) {
    const Point b = mesh.points[loop[1]] - point;
    return std::atan2(cross(a, b).z, dot(a, b));
  }
  double angle = 0;
  for (std::size_t i = 2; i < loop.size(); ++i) {
    const Point b = mesh.points[loop[i - 1]] - point;
    const Point c = mesh.points[loop[i]] - point;
    angle += 2 * std::atan2(dot(a, cross(b, c)), norm(a) * norm(b) * norm(c) + dot(a, b) * norm(c) +
                                                     dot(a, c) * norm(b) + dot(b, c) * norm(a));
  }
  return angle;
}

// Ear clipping: each step cuts off the best-shaped corner that holds no other vertex.
void clip_ears(Points points, std::vector<int> left, const Point& normal,
               std::vector<std::array<int, 3>>& triangles) {
  const auto turn = [&](int a, int b, int c) {
    return dot(cross(points[b] - points[a], points[c] - points[a]), normal);
  };
  while (left.size() > 3) {
    const int n = count(left);
    int best = 0;
    double best_shape = -1;
    for (int i = 0; i < n; ++i) {
      const int a = left[(i + n - 1) % n];
      const int b = left[i];
      const int c = left[(i + 1) % n];
      const double size = diameter(points, std::array{a, b, c});
      const double shape = turn(a, b, c) / (size * size);
      if (!(shape > best_shape)) continue;
      const double slack = -1e-12 * size * size;
      const bool blocked = std::any_of(left.begin(), left.end(), [&](int v) {
        return v != a && v != b && v != c && turn(a, b, v) >= slack && turn(b, c, v) >= slack &&
               turn(c, a, v) >= slack;
      });
      if (blocked) continue;
      best = i;
      best_shape = shape;
    }
    triangles.push_back({left[(best + n - 1) % n], left[best], left[(best + 1) % n]});
    left.erase(left.begin() + best);
  }
  triangles.push_back({left[0], left[1], left[2]});
}

// Beyond this ratio of its extents along the axes, a slack that suits a cell's length would be a
// notable part of its width.
constexpr double most_uneven = 1e4;

// One cell as a mesh of its own, not yet measured.
Mesh cell_alone(const Mesh& mesh, int cell) {
  std::vector<int> vertices;
  mesh.cell_vertices(cell, vertices);
  std::sort(vertices.begin(), vertices.end());
  Mesh alone;
  alone.dim = mesh.dim;
  for (const int v : vertices) alone.points.push_back(mesh.points[v]);
  for (const int face : mesh.cell_faces[cell]) {
    for (const int v : mesh.face_vertices[face])
      alone.face_vertices.push(static_cast<int>(
          std::lower_bound(vertices.begin(), vertices.end(), v) - vertices.begin()));
    alone.face_vertices.end_row();
    alone.cell_faces.push(count(alone.face_cells));
    alone.face_cells.push_back(mesh.sign(cell, face) > 0 ? std::array{0, -1} : std::array{-1, 0});
  }
  alone.cell_faces.end_row();
  alone.faces.resize(alone.face_cells.size());
  alone.cells.resize(1);
  return alone;
}

}  // namespace

Point vertex_mean(Points points, Loop vertices) {
  const Point& origin = points[vertices[0]];
  Point sum;
  for (const int v : vertices) sum += points[v] - origin;
  return origin + sum / static_cast<double>(vertices.size());
}

double diameter(Points points, Loop vertices) {
  double squared = 0;
  for (std::size_t i = 0; i < vertices.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const Point between = points[vertices[i]] - points[vertices[j]];
      squared = std::max(squared, dot(between, between));
    }
  }
  return std::sqrt(squared);
}

Point area_vector(Points points, Loop loop) {
  const Point& origin = points[loop[0]];
  if (loop.size() == 1) return {1, 0, 0};
  if (loop.size() == 2) return {points[loop[1]].y - origin.y, origin.x - points[loop[1]].x, 0};
  Point sum;
  for (std::size_t i = 2; i < loop.size(); ++i) {
    sum += cross(points[loop[i - 1]] - origin, points[loop[i]] - origin);
  }
  return 0.5 * sum;
}

FaceGeometry face_geometry(Points points, Loop loop) {
  const Point area = area_vector(points, loop);
  FaceGeometry face{vertex_mean(points, loop), {}, norm(area)};
  if (!(face.measure > 0)) return face;
  face.normal = area / face.measure;
  if (loop.size() > 3) {
    Point moment;
    for_each_edge(loop, [&](int from, int to) {
      const Point a = points[from] - face.centroid;
      const Point b = points[to] - face.centroid;
      moment += dot(cross(a, b), face.normal) / 6 * (a + b);
    });
    face.centroid += moment / face.measure;
  }
  return face;
}

bool is_warped(Points points, Loop loop, Loop sorted) {
  const Point mean = vertex_mean(points, sorted);
  const Point area = area_vector(points, loop);
  const double slack = (1e-9 * diameter(points, sorted) + rounding_at(mean)) * norm(area);
  return std::any_of(sorted.begin(), sorted.end(),
                     [&](int v) { return std::abs(dot(points[v] - mean, area)) > slack; });
}

double warp_of(Points points, Loop loop) {
  const Point mean = vertex_mean(points, loop);
  const Point area = area_vector(points, loop);
  double most = 0;
  for (const int v : loop) most = std::max(most, std::abs(dot(points[v] - mean, area)));
  return most > 0 ? most / norm(area) : 0;
}

CellGeometry cell_geometry(const Mesh& mesh, int cell, std::vector<int>& vertices) {
  mesh.cell_vertices(cell, vertices);
  CellGeometry geometry{vertex_mean(mesh.points, vertices), 0, diameter(mesh.points, vertices)};
  // Signed cones over the faces. A cone's centroid lies d / (d + 1) of the way to its base's.
  Point moment;
  for (const int face : mesh.cell_faces[cell]) {
    const double cone =
        mesh.faces[face].measure * height(mesh, cell, face, geometry.centroid) / mesh.dim;
    geometry.measure += cone;
    moment += cone * mesh.dim / (mesh.dim + 1) * (mesh.faces[face].centroid - geometry.centroid);
  }
  if (geometry.measure > 0) geometry.centroid += moment / geometry.measure;
  return geometry;
}

void triangulate(Points points, Loop loop, std::vector<std::array<int, 3>>& triangles) {
  triangles.clear();
  const Point area = area_vector(points, loop);
  bool fan_serves = true;
  for (std::size_t i = 2; i < loop.size(); ++i) {
    triangles.push_back({loop[0], loop[i - 1], loop[i]});
    fan_serves =
        fan_serves && dot(area_vector(points, triangles.back()), area) > 1e-10 * dot(area, area);
  }
  if (fan_serves) return;
  triangles.clear();
  clip_ears(points, {loop.begin(), loop.end()}, area / norm(area), triangles);
}

double clearance(const Mesh& mesh, int cell, const Point& apex) {
  double least = Box::far;
  for (const int face : mesh.cell_faces[cell])
    least = std::min(least, height(mesh, cell, face, apex));
  return least;
}

Point star_centre(const Mesh& mesh, int cell) {
  const CellGeometry& geometry = mesh.cells[cell];
  const double thickness = geometry.measure / std::pow(geometry.diameter, mesh.dim - 1);
  // Project onto the half-spaces of the faces in turn, asking for less room each round.
  for (const double share : {5e-2, 1e-2, 1e-3, 1e-5}) {
    const double room = share * thickness;
    Point centre = geometry.centroid;
    for (int sweep = 0; sweep < 50; ++sweep) {
      if (clearance(mesh, cell, centre) >= 0.5 * room) return centre;
      for (const int face : mesh.cell_faces[cell]) {
        const double lack = std::max(0.0, room - height(mesh, cell, face, centre));
        centre += -lack * mesh.sign(cell, face) * mesh.faces[face].normal;
      }
    }
  }
  return geometry.centroid;
}

bool face_contains(const Mesh& mesh, int face, const Point& point, double margin) {
  const Loop loop = mesh.face_vertices[face];
  if (mesh.dim == 2) {
    const Point along = mesh.points[loop[1]] - mesh.points[loop[0]];
    const double length = mesh.faces[face].measure;
    const double at = dot(point - mesh.points[loop[0]], along) / length;
    return at >= margin && at <= length - margin;
  }
  double angle = 0;
  double to_edge = Box::far;
  for_each_edge(loop, [&](int from, int to) {
    const Point a = mesh.points[from] - point;
    const Point b = mesh.points[to] - point;
    angle += std::atan2(dot(cross(a, b), mesh.faces[face].normal), dot(a, b));
    to_edge = std::min(to_edge, distance_to_segment({}, a, b));
  });
  return (angle > std::numbers::pi ? to_edge : -to_edge) >= margin;
}

bool contains(const Mesh& mesh, int cell, const Point& point) {
  const CellGeometry& geometry = mesh.cells[cell];
  if (norm(point - geometry.centroid) > geometry.diameter) return false;
  const double slack = 1e-9 * geometry.diameter;
  if (mesh.dim == 1) return clearance(mesh, cell, point) >= -slack - rounding_at(point);
  const Box box = box_of(mesh, cell);
  Point factors;
  Point stretched;
  for (int i = 0; i < mesh.dim; ++i) {
    factors[i] = 1 / (box.upper[i] - box.lower[i]);
    stretched[i] = factors[i] * point[i];
    if (std::max(box.lower[i] - point[i], point[i] - box.upper[i]) * factors[i] > 0.01)
      return false;
  }
  if (std::max({factors.x, factors.y, factors.z}) * geometry.diameter > most_uneven) {
    Mesh alone = cell_alone(mesh, cell);
    stretch(alone, factors);
    return contains(alone, 0, stretched);
  }
  double angle = 0;
  for (const int face : mesh.cell_faces[cell]) {
    if (std::abs(height(mesh, cell, face, point)) > slack) {
      angle += mesh.sign(cell, face) * angle_of(mesh, face, point);
    } else if (face_contains(mesh, face, point, -slack)) {
      return true;
    }
  }
  return angle > std::numbers::pi;
}

Box box_of(const Mesh& mesh, int cell) {
  Box box;
  for (const int face : mesh.cell_faces[cell]) {
    for (const int v : mesh.face_vertices[face]) box.add(mesh.points[v]);
  }
  return box;
}

}  // namespace spdwg
