#include "study/fit/small_walls.hpp"

#include <Eigen/Eigenvalues>

#include "core/disjoint_sets.hpp"
#include "problem/pick_boundaries.hpp"
#include "study/adapt/refiner.hpp"
#include "study/fit/fitting.hpp"
#include "study/fit/window_edges.hpp"

namespace spdwg {
namespace {

// A cell may be this many times as wide as a wall in it. The answer then varies as 1 / r over a
// factor that the degrees tell apart.
constexpr double widest_cell = 2;
// A wire takes twice the cells with each halving, so the mesh stops at this many more.
constexpr GlobalIndex most_added_cells = 30000;
constexpr int most_passes = 16;

// A connected part of one wall.
struct Patch {
  std::vector<int> faces;
  std::vector<Point> points;
};

std::vector<Patch> absorbing_patches(const DistributedMesh& mesh, const Problem& problem) {
  const Mesh& local = mesh.local;
  const std::vector<int> entries = pick_boundaries(mesh, problem);
  std::vector<int> walls(local.faces.size(), -1);
  for (int face = 0; face < count(walls); ++face) {
    if (!mesh.is_boundary(face)) continue;
    const int entry = entries[face];
    if (entry < 0 || problem.boundaries[entry].type == BoundaryType::dirichlet ||
        problem.boundaries[entry].type == BoundaryType::robin)
      walls[face] = entry + 1;
  }
  mesh.update_ghosts(
      [&](int cell, Message& message) {
        for (const int face : local.cell_faces[cell]) message.put(walls[face]);
      },
      [&](int cell, Message& message) {
        for (const int face : local.cell_faces[cell]) walls[face] = message.take<int>();
      });
  DisjointSets joined(walls.size());
  std::map<std::array<int, 2>, int> first_at;
  for (int face = 0; face < count(walls); ++face) {
    for (const int v : walls[face] >= 0 ? local.face_vertices[face] : Loop())
      joined.join(face, first_at.try_emplace({v, walls[face]}, face).first->second);
  }
  std::map<int, Patch> patches;
  for (int face = 0; face < count(walls); ++face) {
    if (walls[face] < 0) continue;
    Patch& patch = patches[joined.find(face)];
    patch.faces.push_back(face);
    for (const int v : local.face_vertices[face]) patch.points.push_back(local.points[v]);
  }
  std::vector<Patch> found;
  found.reserve(patches.size());
  for (auto& entry : patches) found.push_back(std::move(entry.second));
  return found;
}

// Along its principal axes, from the shortest up.
std::array<double, 3> extents_of(const std::vector<Point>& points, const Point& units) {
  Eigen::MatrixX3d offsets(points.size(), 3);
  for (int i = 0; i < count(points); ++i) {
    const Point offset = shrunk(points[i] - points[0], units);
    offsets.row(i) << offset.x, offset.y, offset.z;
  }
  offsets.rowwise() -= offsets.colwise().mean().eval();
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(offsets.transpose().lazyProduct(offsets));
  std::array<double, 3> extents{};
  for (int i = 0; i < 3; ++i) {
    const Eigen::VectorXd along = offsets.lazyProduct(axes.eigenvectors().col(i));
    extents[i] = along.maxCoeff() - along.minCoeff();
  }
  std::sort(extents.begin(), extents.end());
  return extents;
}

// A patch that is long in one direction, as a wire is, has its cells halved once in each pass.
std::vector<Forest::Mark> mark_small_walls(const HeldMesh& held, const Problem& problem) {
  const DistributedMesh& mesh = held.mesh;
  const Mesh& local = mesh.local;
  const Point units = units_of(bounding_box(held.fitting->background->mesh), local.dim);
  std::vector<Forest::Mark> marks(mesh.owned_cells);
  for (const Patch& patch : absorbing_patches(mesh, problem)) {
    const std::array<double, 3> extents = extents_of(patch.points, units);
    const double width = extents[local.dim == 2 ? 2 : 1];
    for (const int face : patch.faces) {
      const int cell = local.cell_of(face);
      if (cell >= mesh.owned_cells) continue;
      const Point sides = shrunk(units_of(box_of(local, cell), local.dim), units);
      const double size = std::max({sides.x, sides.y, local.dim == 3 ? sides.z : 0});
      const double ratio = size / (widest_cell * width);
      if (!(ratio > 1)) continue;
      const int levels =
          extents[2] > 3 * width ? 1 : static_cast<int>(std::ceil(std::log2(std::min(ratio, 1e3))));
      const Point& at = local.faces[face].centroid;
      marks[cell] = {levels, at, at};
    }
  }
  return marks;
}

}  // namespace

void refine_at_small_walls(SharedMesh& shared, const Problem& problem,
                           std::optional<double> tolerance) {
  const int dim = shared->mesh.local.dim;
  const GlobalIndex most = shared->mesh.total_cells + most_added_cells;
  // A window's edge is a point in 2D, where grading costs little.
  const double goal = tolerance ? *tolerance / (dim == 2 ? 10 : 2) : 1;
  for (int pass = 0; pass < most_passes && dim > 1 && shared->mesh.total_cells <= most; ++pass) {
    std::vector<Forest::Mark> marks = mark_small_walls(*shared, problem);
    const WindowEdges edges = find_window_edges(shared->mesh, problem, goal);
    for (std::size_t cell = 0; cell < marks.size(); ++cell) {
      if (edges.marks[cell].levels > marks[cell].levels) marks[cell] = edges.marks[cell];
    }
    if (!refine_marked(shared, marks)) return;
  }
}

}  // namespace spdwg
