#include "preconditioner/vertices/vertex_operator.hpp"

#include "mesh/geometry.hpp"
#include "system/anisotropy.hpp"
#include "system/sparse.hpp"

namespace spdwg {
namespace {

// The diffusion of L on a cell.
Tensor scaled_diffusion(const LocalSystem& system, int cell) {
  const CellMeans& means = system.means()[cell];
  const int dim = system.mesh.local.dim;
  Tensor a = anisotropy(means, dim) > 1 ? stiffened_diffusion(means, dim, system.stiffness(cell))
                                        : means.diffusion;
  for (Point& row : a) row = row / (2 * means.alpha);
  return a;
}

// One cell's share of L.
class CellOperator {
 public:
  CellOperator(const LocalSystem& system, const Rows<Point>& fits) : system_(system), fits_(fits) {
    for (int cell = 0; cell < count(system.means()); ++cell)
      diffusions_.push_back(scaled_diffusion(system, cell));
  }

  bool symmetric = true;  // so far

  void set(int cell, std::span<const Corner> corners) {
    const Mesh& mesh = system_.mesh.local;
    const CellGeometry& geometry = mesh.cells[cell];
    const Point drift = system_.means()[cell].drift / system_.means()[cell].alpha;
    const int n = count(corners);
    Point mean;
    double crossing = 0;  // 2 |mu| / (the cell's length along mu)
    for (const Corner& corner : corners) {
      mean += (mesh.points[corner.vertex] - geometry.centroid) / n;
      crossing += std::abs(dot(drift, corner.gradient));
    }
    Tensor a = diffusions_[cell];
    if (crossing > 0) {
      symmetric = false;
      const double speed = dot(drift, drift);
      const double peclet = speed * speed / (crossing * dot(drift, a * drift));
      // Half as much again as is usual: with less, strong drift takes more iterations.
      const double added = 1.5 * std::min(1.0, peclet / 3) / crossing;
      for (int i = 0; i < 3; ++i) a[i] += added * drift[i] * drift;
    }

    auto matrix = matrix_.resize(n, n);
    auto misfit = misfit_.resize(n, n);  // the values less their linear fit
    for (int i = 0; i < n; ++i) {
      const Point flux = a * corners[i].gradient;
      const Point offset = mesh.points[corners[i].vertex] - geometry.centroid - mean;
      for (int j = 0; j < n; ++j) {
        matrix(i, j) = dot(flux - drift / n, corners[j].gradient);
        misfit(i, j) = (i == j ? 1 : 0) - 1.0 / n - dot(offset, corners[j].gradient);
      }
    }
    if (n > mesh.dim + 1) stabilise(mesh, cell, corners, symmetric_inverse(a, mesh.dim));
    if (!system_.posed.assignment.absorbs)
      matrix.diagonal().array() += 0.3 / (n * system_.mesh.size() * system_.mesh.size());
    matrix *= geometry.measure;
    add_jumps(mesh, cell, corners);
  }

  [[nodiscard]] const Table<any>& matrix() const { return matrix_; }

 private:
  static int find_corner(std::span<const Corner> corners, int vertex) {
    return static_cast<int>(std::find_if(corners.begin(), corners.end(),
                                         [&](const Corner& c) { return c.vertex == vertex; }) -
                            corners.begin());
  }

  // The dual operator is a : D^2, whose solutions have no kink where a jumps. Integrating it by
  // parts cell by cell leaves the jump of a n, times the mean gradient, on each face.
  void add_jumps(const Mesh& mesh, int cell, std::span<const Corner> corners) {
    for (const int face : mesh.cell_faces[cell]) {
      const int other = mesh.across(cell, face);
      if (other < 0) continue;
      const Point normal = mesh.sign(cell, face) * mesh.faces[face].normal;
      const Point jump = diffusions_[cell] * normal - diffusions_[other] * normal;
      if (norm(jump) < 1e-12) continue;
      symmetric = false;
      for (int i = 0; i < count(fits_[face]); ++i) {
        auto row = matrix_.view().row(find_corner(corners, mesh.face_vertices[face][i]));
        for (int j = 0; j < count(corners); ++j)
          row[j] -=
              mesh.faces[face].measure * fits_[face][i].x * dot(jump, corners[j].gradient) / 2;
      }
    }
  }

  // Finite differences of the misfit along the edges. Unlike one weight for the whole cell, these
  // follow the cell's shape and the diffusion's, so that thin cells do not lock.
  void stabilise(const Mesh& mesh, int cell, std::span<const Corner> corners,
                 const Tensor& resistance) {
    const int n = count(corners);
    double largest_face = 0;
    int uses = 0;
    for (const int face : mesh.cell_faces[cell]) {
      largest_face = std::max(largest_face, mesh.faces[face].measure);
      uses += count(mesh.face_vertices[face]);
    }
    const double shortest = 0.6 * mesh.cells[cell].measure / largest_face;
    auto links = links_.resize(n, n).setZero();  // the edges' Laplacian times the misfit
    const auto misfit = misfit_.view();
    for (const int face : mesh.cell_faces[cell]) {
      for_each_edge(mesh.face_vertices[face], [&](int a, int b) {
        const Point edge = std::max(1.0, shortest / norm(mesh.points[a] - mesh.points[b])) *
                           (mesh.points[a] - mesh.points[b]);
        const double weight = 0.55 * mesh.dim / (uses * dot(edge, resistance * edge));
        const int i = find_corner(corners, a);
        const int j = find_corner(corners, b);
        links.row(i) += weight * (misfit.row(i) - misfit.row(j));
        links.row(j) -= weight * (misfit.row(i) - misfit.row(j));
      });
    }
    matrix_.view().noalias() += misfit.transpose() * links;
  }

  const LocalSystem& system_;
  const Rows<Point>& fits_;
  std::vector<Tensor> diffusions_;
  Table<any> links_;
  Table<any> matrix_;
  Table<any> misfit_;
};

}  // namespace

OwnedMat assemble_second_order(const LocalSystem& system, const Rows<Point>& fits,
                               const Rows<Corner>& corners, bool& symmetric) {
  CellOperator local(system, fits);
  const Numbering& vertices = system.mesh.vertices;
  // Each owned vertex's row of each of its cells' matrices.
  struct Share {
    int cell;
    std::size_t first;
  };
  std::vector<double> values;
  std::vector<std::pair<int, Share>> shares;
  for (int cell = 0; cell < count(corners); ++cell) {
    local.set(cell, corners[cell]);
    for (int i = 0; i < count(corners[cell]); ++i) {
      const int slot = vertices.slot[corners[cell][i].vertex];
      if (slot >= vertices.owned) continue;
      shares.push_back({slot, {cell, values.size()}});
      for (int j = 0; j < count(corners[cell]); ++j) values.push_back(local.matrix().view()(i, j));
    }
  }
  symmetric = !any_rank(system.mesh.comm, !local.symmetric);
  const auto by_vertex = Rows<Share>::group(vertices.owned, [&](const auto& emit) {
    for (const auto& [slot, share] : shares) emit(slot, share);
  });
  RowCollector rows;
  for (int slot = 0; slot < vertices.owned; ++slot) {
    for (auto [cell, next] : by_vertex[slot]) {
      for (const Corner& corner : corners[cell])
        rows.add(vertices.global[corner.vertex], values[next++]);
    }
    rows.end_row();
  }
  return rows.build(system.mesh.comm, vertices.owned, vertices.first);
}

}  // namespace spdwg
