#include "analysis/singular_walls.hpp"

#include "mesh/geometry.hpp"

namespace spdwg {
namespace {

// A power of the distance between -1/3 and -1 leaves over this share of the mean in the last
// degree.
constexpr double slow_last_mode = 0.1;

// The faces of one region, each with a point on it and one that only rounding tells from that.
void add_singular(const Mesh& mesh, const Region& region, const std::vector<int>& faces,
                  std::map<int, int>& found) {
  std::vector<Point> points;
  std::vector<double> data;
  for (const int face : faces) {
    const int cell = mesh.cell_of(face);
    const auto& [centroid, n, measure] = mesh.faces[face];
    const double blur = 4 * rounding_at({n.x * centroid.x, n.y * centroid.y, n.z * centroid.z});
    for (const double depth : {0.0, blur}) {
      points.push_back(centroid - mesh.sign(cell, face) * depth * n);
      data.insert(data.end(), mesh.data(cell).begin(), mesh.data(cell).end());
    }
  }
  std::vector<Tensor> a(points.size());
  std::vector<Point> drift(points.size());
  std::vector<double> potential(points.size());
  region.diffusion.evaluate({points, data}, a);
  region.drift.evaluate({points, data}, drift);
  if (region.potential) region.potential->evaluate({points, data}, potential);
  for (std::size_t i = 0; i < faces.size(); ++i) {
    const Point& n = mesh.faces[faces[i]].normal;
    const bool has_noise = dot(n, a[2 * i] * n) > 0.1 * dot(n, a[2 * i + 1] * n);
    if (!has_noise || !std::isfinite(dot(n, drift[2 * i]) + potential[2 * i]))
      found.emplace(mesh.cell_of(faces[i]), faces[i]);
  }
}

}  // namespace

std::map<int, int> gathered_at_walls(const Discretisation& posed, const Fields& fields) {
  std::map<int, int> found;
  if (!posed.spaces.scheme.tolerance || !posed.spaces.is_conservative() || fields.backward)
    return found;
  const DistributedMesh& mesh = posed.mesh;
  const std::size_t modes = fields.spaces.s + 1;
  std::map<int, std::vector<int>> by_region;
  for (int cell = 0; (cell + 1) * modes <= fields.spectra.size(); ++cell) {
    if (!(fields.spectra[(cell + 1) * modes - 1] > slow_last_mode * fields.spectra[cell * modes]))
      continue;
    for (const int face : mesh.local.cell_faces[cell]) {
      if (mesh.is_boundary(face)) by_region[posed.assignment.regions[cell]].push_back(face);
    }
  }
  on_each_rank(mesh.comm, [&] {
    for (const auto& [region, faces] : by_region)
      add_singular(mesh.local, posed.problem.regions[region], faces, found);
  });
  return found;
}

}  // namespace spdwg
