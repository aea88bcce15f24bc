#include "study/fit/window_edges.hpp"

#include <numeric>

#include "core/boxes.hpp"
#include "mesh/geometry.hpp"
#include "problem/pick_boundaries.hpp"

namespace spdwg {
namespace {

// On arcs of a circle the edge moved by up to 1/50 of its cell's width at degrees 3 and 4, and the
// numbers by less than half of that share of the window.
constexpr double misplaced = 0.01;
// Walls that meet at under 120 degrees make a corner, where the answer is hardly singular.
constexpr double least_cosine = 0.5;

// At the inner corner of an L, the slowest rate was off by up to 0.17 of (cell / domain)^(4/3). The
// domain's width is a quarter of its wall's length.
constexpr double of_corners = 0.4;
// A wall that turns by less than 50 degrees may be a fan on a curve.
constexpr double smoothest_corner = 0.64;
// A callable's corner is cut off by faces that are under this share of its sides.
constexpr double chamfer = 0.3;
// A fan that is under this share of its cell across may be steep, and yet has no true corner.
constexpr double sliver = 0.08;

struct EdgePart {
  int cell;
  int window;
  Point at;
  double length;  // 1 in 2D
  double width;   // the cell's
  bool is_corner;
};

// Whether u is held on the first of two walls, and is something else on the second.
bool ends_at(const Boundary& window, const Boundary& other) {
  const auto constant = [](const Boundary& wall) {
    return !wall.value ? 0 : (wall.value->is_constant() ? (*wall.value)({}) : std::nan(""));
  };
  return &window != &other && window.type == BoundaryType::dirichlet &&
         (other.type != BoundaryType::dirichlet ||
          std::abs(constant(window) - constant(other)) > 0);
}

class EdgeFinder {
 public:
  EdgeFinder(const DistributedMesh& mesh, const Problem& problem)
      : mesh_(mesh.local),
        problem_(problem),
        units_(units_of(bounding_box(mesh), mesh_.dim)),
        assignment_{.regions = {}, .boundaries = pick_boundaries(mesh, problem)} {}

  // Entries count from 1, and 0 is for faces that have none.
  [[nodiscard]] int window_of(int face) const { return assignment_.boundaries[face] + 1; }

  // All is in the units of the bounding box.
  [[nodiscard]] Point area(int cell, int face) const {
    return mesh_.sign(cell, face) * mesh_.faces[face].measure / (units_.x * units_.y * units_.z) *
           stretched(mesh_.faces[face].normal, units_);
  }

  void add_edge(int cell, int a, int b, std::vector<EdgePart>& parts) const {
    const double cosine =
        dot(area(cell, a), area(cell, b)) / (norm(area(cell, a)) * norm(area(cell, b)));
    const Point beyond = mesh_.faces[b].centroid - mesh_.faces[a].centroid;
    const bool is_corner = a < b && cosine < smoothest_corner &&
                           mesh_.sign(cell, a) * dot(mesh_.faces[a].normal, beyond) > 0 &&
                           problem_.type != ProblemType::stationary;
    if (!is_corner && (cosine < least_cosine || !ends_at(assignment_.boundary(problem_, a),
                                                         assignment_.boundary(problem_, b))))
      return;
    const double near = is_corner ? chamfer * std::min(width_of(a), width_of(b)) : 0;
    std::vector<int> common;
    for (const int v : mesh_.face_vertices[a]) {
      if (std::ranges::any_of(mesh_.face_vertices[b], [&](int w) {
            return norm(shrunk(mesh_.points[v] - mesh_.points[w], units_)) <= near;
          }))
        common.push_back(v);
    }
    if (count(common) < mesh_.dim - 1) return;
    std::vector<Point> points;
    for (const int v : common) points.push_back(shrunk(mesh_.points[v], units_));
    const Point at = vertex_mean(mesh_.points, common);
    std::iota(common.begin(), common.end(), 0);
    const Box box = box_of(mesh_, cell);
    const Point sides = shrunk(box.upper - box.lower, units_);
    const double width = std::max({sides.x, sides.y, sides.z});
    const auto is_sliver = [&](int face) {
      return norm(area(cell, face)) < sliver * width * width_of(face);
    };
    if (is_corner && mesh_.dim == 3 && (is_sliver(a) || is_sliver(b))) return;
    parts.push_back(
        {cell, window_of(a), at, mesh_.dim == 2 ? 1 : diameter(points, common), width, is_corner});
  }

 private:
  [[nodiscard]] double width_of(int face) const {
    Box box;
    for (const int v : mesh_.face_vertices[face]) box.add(shrunk(mesh_.points[v], units_));
    return box.diagonal();
  }

  const Mesh& mesh_;
  const Problem& problem_;
  Point units_;
  Assignment assignment_;
};

}  // namespace

WindowEdges find_window_edges(const DistributedMesh& mesh, const Problem& problem, double goal) {
  WindowEdges found{0, std::vector<Forest::Mark>(mesh.owned_cells)};
  if (mesh.local.dim == 1) return found;
  const EdgeFinder finder(mesh, problem);
  const std::size_t windows = problem.boundaries.size() + 1;
  std::vector<double> areas(windows);
  std::vector<double> lengths(windows);
  std::vector<double> doubts(windows);
  std::vector<EdgePart> parts;
  std::vector<int> walls;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    walls.clear();
    std::ranges::copy_if(mesh.local.cell_faces[cell], std::back_inserter(walls),
                         [&](int face) { return mesh.is_boundary(face); });
    for (const int a : walls) {
      areas[finder.window_of(a)] += norm(finder.area(cell, a));
      for (const int b : walls) finder.add_edge(cell, a, b, parts);
    }
  }
  reduce(mesh.comm, areas, MPI_SUM);
  // A disc's capacity grows as the root of its area.
  const double power = 1.0 / (mesh.local.dim - 1);
  // What it would leave in doubt if it were all of the edge, for each unit of length.
  const auto doubt_of = [&](const EdgePart& part) {
    const double area = areas[part.window];
    return power * part.width / area *
           (part.is_corner ? of_corners * std::cbrt(part.width / std::pow(area, power))
                           : misplaced);
  };
  for (const EdgePart& part : parts) {
    lengths[part.window] += part.length;
    doubts[part.window] += part.length * doubt_of(part);
  }
  reduce(mesh.comm, lengths, MPI_SUM);
  reduce(mesh.comm, doubts, MPI_SUM);
  found.doubt = *std::max_element(doubts.begin(), doubts.end());
  for (const EdgePart& part : parts) {
    const double excess = lengths[part.window] * doubt_of(part) / goal;
    if (doubts[part.window] <= goal || excess <= 1) continue;
    // In 3D the edge is a line, which the halves of a cell must find anew.
    const int levels = mesh.local.dim == 2 ? static_cast<int>(std::ceil(std::log2(excess))) : 1;
    found.marks[part.cell] = {levels, part.at, part.at};
  }
  return found;
}

}  // namespace spdwg
