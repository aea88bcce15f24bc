#include "preconditioner/vertices/vertex_functions.hpp"

#include "element/monomials.hpp"
#include "element/quadrature.hpp"
#include "mesh/geometry.hpp"

namespace spdwg {
namespace {

// The fits, if Share is a Point, or else their first coefficients.
template <class Share>
Rows<Share> fit_faces(const Mesh& mesh) {
  constexpr bool with_slopes = std::is_same_v<Share, Point>;
  Rows<Share> fits;
  fits.values().reserve(mesh.face_vertices.values().size());
  const auto push = [&](const Point& fit) {
    if constexpr (with_slopes) {
      fits.push(fit);
    } else {
      fits.push(fit.x);
    }
  };
  Quadrature rules(2);
  Rule rule;
  std::vector<Point> xi;
  for (int face = 0; face < count(mesh.faces); ++face) {
    const Loop loop = mesh.face_vertices[face];
    const double share = 1.0 / count(loop);
    const Point skew = vertex_mean(mesh.points, loop) - mesh.faces[face].centroid;
    const bool is_centred = mesh.dim < 3 || dot(skew, skew) < 1e-16 * mesh.faces[face].measure;
    if (mesh.dim == 1 || (!with_slopes && is_centred)) {
      for (int i = 0; i < count(loop); ++i) push({share, 0, 0});
      fits.end_row();
      continue;
    }
    rules.on_face(mesh, face, rule);
    const Frame frame = face_frame(mesh, face, rule);
    xi.clear();
    Point mean;
    for (const int v : mesh.face_vertices[face])
      mean += share * xi.emplace_back(frame.coordinates(mesh.points[v]));
    double xx = 0;
    double xy = 0;
    double yy = mesh.dim == 2 ? 1 : 0;
    for (Point& p : xi) {
      p = p - mean;
      xx += p.x * p.x;
      xy += p.x * p.y;
      yy += p.y * p.y;
    }
    for (const Point& p : xi) {
      const Point slope = Point{yy * p.x - xy * p.y, xx * p.y - xy * p.x, 0} / (xx * yy - xy * xy);
      push({share - dot(slope, mean), slope.x, slope.y});
    }
    fits.end_row();
  }
  return fits;
}

}  // namespace

Rows<Point> linear_fits(const Mesh& mesh) {
  return fit_faces<Point>(mesh);
}

Rows<double> mean_shares(const Mesh& mesh) {
  return fit_faces<double>(mesh);
}

Rows<Corner> cell_corners(const Mesh& mesh, const Rows<double>& shares) {
  Rows<Corner> corners;
  // In a polyhedron, at least three faces meet at each vertex but a hanging one.
  std::size_t uses = 0;
  for (const int face : mesh.cell_faces.values()) uses += mesh.face_vertices[face].size();
  corners.values().reserve(uses / mesh.dim);
  std::vector<Point> gradients(mesh.points.size());
  std::vector<int> last_cell(mesh.points.size(), -1);
  std::vector<int> vertices;
  for (int cell = 0; cell < count(mesh.cells); ++cell) {
    for (const int face : mesh.cell_faces[cell]) {
      const Point area = mesh.sign(cell, face) * mesh.faces[face].measure /
                         mesh.cells[cell].measure * mesh.faces[face].normal;
      for (int i = 0; i < count(shares[face]); ++i) {
        const int v = mesh.face_vertices[face][i];
        if (std::exchange(last_cell[v], cell) != cell) vertices.push_back(v);
        gradients[v] += shares[face][i] * area;
      }
    }
    for (const int v : vertices) corners.push({v, std::exchange(gradients[v], {})});
    vertices.clear();
    corners.end_row();
  }
  return corners;
}

}  // namespace spdwg
