#include <numeric>

#include "api/arrays.hpp"
#include "mesh/inspect.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

Specimen cell(const std::string& name, int dim, std::vector<Point> points, double measure) {
  std::vector<int> corners(points.size());
  std::iota(corners.begin(), corners.end(), 0);
  return {name, {dim, std::move(points), {corners}}, measure};
}

// A polygon, drawn out to height 1/2 and sheared.
Specimen prism_over(const Specimen& base) {
  const int n = count(base.arrays.points);
  MeshArrays arrays{3, base.arrays.points};
  std::vector<std::vector<int>> faces{base.arrays.cells[0], {}};
  for (int i = 0; i < n; ++i) {
    arrays.points.push_back(base.arrays.points[i] + Point{0.1, 0.2, 0.5});
    faces[1].push_back(n + i);
    faces.push_back({i, (i + 1) % n, n + (i + 1) % n, n + i});
  }
  arrays.polyhedra = {faces};
  return {"prism over " + base.name, arrays, base.measure / 2};
}

}  // namespace

std::vector<Specimen> specimens() {
  std::vector<Specimen> all = {
      cell("triangle", 2, {{0.1, 0}, {1.1, 0.2}, {0.1, 0.8}}, 0.4),
      cell("trapezium", 2, {{0, 0}, {0, 1}, {0.5, 1}, {1, 0}}, 0.75),
      cell("dart", 2, {{0, 0}, {1, 0.5}, {0, 1}, {0.6, 0.5}}, 0.2),
      cell("hanging node", 2, {{0, 0}, {0.5, 0}, {1, 0}, {1, 1}, {0, 1}}, 1),
      cell("tiny edge", 2, {{0, 0}, {1, 0}, {1, 1 - 1e-5}, {1 - 1e-5, 1}, {0, 1}}, 1 - 0.5e-10),
      cell("horseshoe", 2,
           {{0, 0}, {1, 0}, {1, 1}, {0.75, 1}, {0.75, 0.25}, {0.25, 0.25}, {0.25, 1}, {0, 1}},
           0.625)};
  for (int i = 0, polygons = count(all); i < polygons; ++i) all.push_back(prism_over(all[i]));
  all.push_back(cell("tetrahedron", 3, {{0, 0, 0}, {0, 1, 0}, {1, 0, 0}, {0.2, 0.3, 1}}, 1.0 / 6));
  all.push_back(
      cell("pyramid", 3, {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0.2, 0.3, 1}}, 1.0 / 3));
  all.push_back(cell("frustum", 3,
                     {{0, 0, 0},
                      {1, 0, 0},
                      {1, 1, 0},
                      {0, 1, 0},
                      {0, 0, 1},
                      {0.5, 0, 1},
                      {0.5, 0.5, 1},
                      {0, 0.5, 1}},
                     7.0 / 12));
  all.push_back(cell(
      "warped hexahedron", 3,
      {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1.4}, {0, 1, 1}},
      1.1));
  return all;
}

Mesh mesh_of(const MeshArrays& arrays) {
  std::vector<std::string> warnings;
  return build_checked(to_draft(arrays), warnings);
}

}  // namespace spdwg::test
