#include "study/fit/window_edges.hpp"

#include <numeric>

#include "mesh/cut/sounding.hpp"
#include "mesh/geometry.hpp"
#include "problem/pick_boundaries.hpp"

namespace spdwg {
namespace {

// On arcs of a circle the edge moved by up to 1/50 of its cell's width at degrees 3 and 4, and the
// numbers by less than half of that share of the window.
constexpr double misplaced = 0.01;
// Walls that meet at under 120 degrees make a corner, where the answer is hardly singular.
constexpr double least_cosine = 0.5;

struct EdgePart {
  int cell;
  int window;
  Point at;
  double length;  // 1 in 2D
  double width;   // the cell's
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
    if (!ends_at(assignment_.boundary(problem_, a), assignment_.boundary(problem_, b)) ||
        dot(area(cell, a), area(cell, b)) <
            least_cosine * norm(area(cell, a)) * norm(area(cell, b)))
      return;
    std::vector<int> common;
    for (const int v : mesh_.face_vertices[a]) {
      if (std::ranges::count(mesh_.face_vertices[b], v) > 0) common.push_back(v);
    }
    if (count(common) < mesh_.dim - 1) return;
    std::vector<Point> points;
    for (const int v : common) points.push_back(shrunk(mesh_.points[v], units_));
    const Point at = vertex_mean(mesh_.points, common);
    std::iota(common.begin(), common.end(), 0);
    const Box box = box_of(mesh_, cell);
    const Point sides = shrunk(box.upper - box.lower, units_);
    parts.push_back({cell, window_of(a), at, mesh_.dim == 2 ? 1 : diameter(points, common),
                     std::max({sides.x, sides.y, sides.z})});
  }

 private:
  const Mesh& mesh_;
  const Problem& problem_;
  Point units_;
  Assignment assignment_;
};

}  // namespace

WindowEdges find_window_edges(const DistributedMesh& mesh, const Problem& problem, double goal) {
  WindowEdges found{0, std::vector<Forest::Mark>(mesh.owned_cells)};
  if (mesh.local.dim == 1 || problem.boundaries.empty()) return found;
  const EdgeFinder finder(mesh, problem);
  const std::size_t windows = problem.boundaries.size() + 1;
  std::vector<double> areas(windows);
  std::vector<double> lengths(windows);
  std::vector<double> strips(windows);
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
  for (const EdgePart& part : parts) {
    lengths[part.window] += part.length;
    strips[part.window] += misplaced * part.length * part.width;
  }
  for (std::vector<double>* sums : {&areas, &lengths, &strips}) reduce(mesh.comm, *sums, MPI_SUM);
  // A disc's capacity grows as the root of its area.
  const double power = 1.0 / (mesh.local.dim - 1);
  for (std::size_t window = 0; window < windows; ++window) {
    if (strips[window] > 0)
      found.doubt = std::max(found.doubt, power * strips[window] / areas[window]);
  }
  for (const auto& [cell, window, at, length, width] : parts) {
    if (power * strips[window] <= goal * areas[window]) continue;
    const double excess = power * misplaced * lengths[window] * width / (goal * areas[window]);
    const auto levels = static_cast<int>(std::ceil(std::log2(excess)));
    // In 3D the edge is a line, which the halves of a cell must find anew.
    if (levels > 0) found.marks[cell] = {mesh.local.dim == 2 ? levels : 1, at, at};
  }
  return found;
}

}  // namespace spdwg
