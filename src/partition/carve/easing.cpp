#include "partition/carve/easing.hpp"

#include "core/boxes.hpp"
#include "core/sorted.hpp"

namespace spdwg {
namespace {

// With this share of a fan's height, its rim and its apex end equally far from a sphere.
constexpr double share_of_height = 1.0 / 6;
// Of the way to whatever a vertex could run into.
constexpr double share_of_room = 0.3;

class Easer {
 public:
  // All is measured in the units of the bounding box.
  Easer(const Mesh& mesh, const Point& units, std::vector<char> is_apex)
      : mesh_(mesh),
        faces_at_(Adjacency::group(count(mesh.points),
                                   [&](const auto& emit) {
                                     for (int face = 0; face < count(mesh.faces); ++face) {
                                       for (const int v : mesh.face_vertices[face]) emit(v, face);
                                     }
                                   })),
        apex_of_(mesh.faces.size(), -1),
        fans_(mesh.points.size()) {
    for (const Point& point : mesh.points) points_.push_back(shrunk(point, units));
    for (int cell = 0; cell < count(mesh.cells); ++cell) {
      double surface = 0;
      for (const int face : mesh.cell_faces[cell]) surface += norm(area(face));
      thickness_.push_back(2 * mesh.cells[cell].measure / (units.x * units.y * units.z * surface));
    }
    for (int v = 0; v < count(points_); ++v) {
      if (is_apex[v] != 0) note_fan(v);
    }
  }

  // Along the faces that are no fan's, so that those stay flat.
  [[nodiscard]] Point rim_move(int v) const {
    Point wish;
    double weight = 0;
    for (const int face : faces_at_[v]) {
      if (apex_of_[face] < 0 || apex_of_[face] == v) continue;
      wish += norm(area(face)) * fans_[apex_of_[face]].height;
      weight += norm(area(face));
    }
    if (norm(wish) == 0) return {};
    wish = share_of_height / weight * wish;
    std::vector<Point> normals;
    const auto along_faces = [&](Point way) {
      for (const Point& normal : normals) way += -dot(way, normal) * normal;
      return way;
    };
    double room = Box::far;
    for (const int face : faces_at_[v]) {
      for (const int cell : mesh_.face_cells[face])
        room = cell >= 0 ? std::min(room, thickness_[cell]) : room;
      if (apex_of_[face] >= 0) continue;
      room = std::min(room, room_in(face, v));
      const Point normal = along_faces(area(face) / norm(area(face)));
      if (norm(normal) > 1e-7) normals.push_back(normal / norm(normal));
    }
    // Where the faces leave only a way along the surface, it hardly moves.
    const Point way = along_faces(wish);
    const Point move = 1.1 / (dot(way, way) / dot(wish, wish) + 0.1) * way;
    return std::min(1.0, share_of_room * room / (norm(move) + 1e-300)) * move;
  }

  [[nodiscard]] Point apex_move(int apex, const std::vector<Point>& moves) const {
    const Point& whole = fans_[apex].area;
    if (norm(whole) == 0) return {};
    double swept = 0;
    for (const int face : faces_at_[apex]) {
      for (const int v : mesh_.face_vertices[face]) swept += dot(moves[v], outward_area(face));
    }
    return -swept / dot(whole, whole) * whole;
  }

 private:
  struct Fan {
    Point area;
    Point height;
  };

  [[nodiscard]] Point area(int face) const {
    return area_vector(points_, mesh_.face_vertices[face]);
  }

  // Out of the cell with the lower id, which is the same for all of a fan.
  [[nodiscard]] Point outward_area(int face) const {
    const auto [a, b] = mesh_.face_cells[face];
    const bool is_first = b < 0 || (a >= 0 && mesh_.cell_ids[a] < mesh_.cell_ids[b]);
    return (is_first ? 1 : -1) * area(face);
  }

  // One that another surface has cut stays as it is.
  void note_fan(int apex) {
    const Loop own = faces_at_[apex];
    const auto cells = [&](int f) {
      return std::minmax(mesh_.face_cells[f][0], mesh_.face_cells[f][1]);
    };
    if (std::any_of(own.begin(), own.end(), [&](int face) {
          return mesh_.face_vertices[face].size() > 3 || cells(face) != cells(own[0]);
        }))
      return;
    Fan& fan = fans_[apex];
    Point above_rim;
    for (const int face : own) {
      apex_of_[face] = apex;
      fan.area += outward_area(face);
      for (const int v : mesh_.face_vertices[face])
        above_rim += (points_[apex] - points_[v]) / (2.0 * count(own));
    }
    if (norm(fan.area) > 0)
      fan.height = dot(above_rim, fan.area) / dot(fan.area, fan.area) * fan.area;
  }

  [[nodiscard]] bool is_on_fan(int v) const {
    return std::any_of(faces_at_[v].begin(), faces_at_[v].end(),
                       [&](int face) { return apex_of_[face] >= 0; });
  }

  // The distance to those edges and corners of a flat face that do not move along.
  [[nodiscard]] double room_in(int face, int v) const {
    double room = norm(area(face)) / diameter(points_, mesh_.face_vertices[face]);
    for_each_edge(mesh_.face_vertices[face], [&](int a, int b) {
      if (is_on_fan(a) && is_on_fan(b)) return;
      const Point along = points_[b] - points_[a];
      const Point offset = points_[v] - points_[a];
      const double t = std::clamp(dot(offset, along) / dot(along, along), 0.0, 1.0);
      room = std::min(room, norm(a == v || b == v ? along : offset - t * along));
    });
    return room;
  }

  const Mesh& mesh_;
  Adjacency faces_at_;
  std::vector<int> apex_of_;  // for each face; -1 unless it is a fan's
  std::vector<Fan> fans_;     // for each vertex
  std::vector<Point> points_;
  std::vector<double> thickness_;
};

}  // namespace

void ease_fans(const DistributedMesh& whole, Draft& cells, const std::vector<int>& apexes) {
  if (cells.dim < 3 || !any_rank(whole.comm, !apexes.empty())) return;
  const Box bounds = bounding_box(whole);
  const Point units = units_of(bounds, cells.dim);
  const DistributedMesh mesh = connect(whole.comm, cells);
  const auto number = [&](int point) {
    return find_sorted(mesh.local.vertex_ids, cells.vertex_ids[point]);
  };
  std::vector<char> is_apex(mesh.local.points.size());
  for (const int apex : apexes) is_apex[number(apex)] = 1;
  std::vector<int> vertices;
  mesh.update_ghosts(
      [&](int cell, Message& message) {
        mesh.local.cell_vertices(cell, vertices);
        for (const int v : vertices) message.put(is_apex[v]);
      },
      [&](int cell, Message& message) {
        mesh.local.cell_vertices(cell, vertices);
        for (const int v : vertices) is_apex[v] = message.take<char>();
      });
  const Easer easer(mesh.local, units, std::move(is_apex));
  std::vector<Point> moves(mesh.local.points.size());
  for (int point = 0; point < count(cells.points); ++point) {
    const Point& at = cells.points[point];
    // Periodic sides must go on matching.
    if (std::none_of(whole.periodic.begin(), whole.periodic.end(), [&](int i) {
          return std::min(at[i] - bounds.lower[i], bounds.upper[i] - at[i]) < 1e-9 * units[i];
        }))
      moves[number(point)] = easer.rim_move(number(point));
  }
  for (const int apex : apexes) moves[number(apex)] = easer.apex_move(number(apex), moves);
  for (int point = 0; point < count(cells.points); ++point)
    cells.points[point] += stretched(moves[number(point)], units);
}

}  // namespace spdwg
