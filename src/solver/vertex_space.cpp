#include "solver/vertex_space.hpp"

#include "mesh/geometry.hpp"
#include "solver/sparse.hpp"

namespace spdwg {
namespace {

// For each face and each of its vertices, that vertex's share in the coefficients of 1, xi_1 and
// xi_2 of the least-squares linear fit. These are the first functions of the face's basis.
Rows<Point> linear_fits(const Mesh& mesh) {
  Rows<Point> fits;
  Quadrature rules(2);
  Rule rule;
  std::vector<Point> xi;
  for (int face = 0; face < count(mesh.faces); ++face) {
    rules.on_face(mesh, face, rule);
    const Frame frame = face_frame(mesh, face, rule);
    const double share = 1.0 / count(mesh.face_vertices[face]);
    xi.clear();
    Point mean;
    for (const int v : mesh.face_vertices[face]) mean += share * xi.emplace_back(frame.coordinates(mesh.points[v]));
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
      fits.push({share - dot(slope, mean), slope.x, slope.y});
    }
    fits.end_row();
  }
  return fits;
}

// A vertex of a cell, and the mean gradient there of that vertex's function.
struct Corner {
  int vertex;
  Point gradient;
};

Rows<Corner> cell_corners(const Mesh& mesh, const Rows<Point>& fits) {
  Rows<Corner> corners;
  std::vector<Point> gradients(mesh.points.size());
  std::vector<int> vertices;
  for (int cell = 0; cell < count(mesh.cells); ++cell) {
    for (const int face : mesh.cell_faces[cell]) {
      const Point area = mesh.sign(cell, face) * mesh.faces[face].measure / mesh.cells[cell].measure * mesh.faces[face].normal;
      for (int i = 0; i < count(fits[face]); ++i) gradients[mesh.face_vertices[face][i]] += fits[face][i].x * area;
    }
    mesh.cell_vertices(cell, vertices);
    for (const int v : vertices) corners.push({v, std::exchange(gradients[v], {})});
    corners.end_row();
  }
  return corners;
}

// One cell's share of L.
class CellOperator {
 public:
  void set(const LocalSystem& system, int cell, std::span<const Corner> corners) {
    const Mesh& mesh = system.mesh.local;
    const CellGeometry& geometry = mesh.cells[cell];
    const CellMeans& means = system.means[cell];
    const int n = count(corners);
    Point mean;
    double crossing = 0;  // 2 |mu| / (the cell's length along mu)
    for (const Corner& corner : corners) {
      mean += (mesh.points[corner.vertex] - geometry.centroid) / n;
      crossing += std::abs(dot(means.drift, corner.gradient));
    }
    Tensor a;
    for (int i = 0; i < 3; ++i) a[i] = 0.5 * means.diffusion[i];
    if (crossing > 0) {
      const double speed = dot(means.drift, means.drift);
      const double peclet = speed * speed / (crossing * dot(means.drift, a * means.drift));
      static const double sd = getenv("XS") ? atof(getenv("XS")) : 1;
      for (int i = 0; i < 3; ++i) a[i] += sd * std::min(1.0, peclet / 3) / crossing * means.drift[i] * means.drift;
    }

    auto matrix = matrix_.resize(n, n);
    auto misfit = misfit_.resize(n, n);  // the values less their linear fit
    double trace = 0;
    for (int i = 0; i < n; ++i) {
      const Point flux = a * corners[i].gradient;
      trace += dot(flux, corners[i].gradient);
      const Point offset = mesh.points[corners[i].vertex] - geometry.centroid - mean;
      for (int j = 0; j < n; ++j) {
        matrix(i, j) = dot(flux - means.drift / n, corners[j].gradient);
        misfit(i, j) = (i == j ? 1 : 0) - 1.0 / n - dot(offset, corners[j].gradient);
      }
    }
    static const double st = getenv("XV") ? atof(getenv("XV")) : 1;
    if (n > mesh.dim + 1) matrix.noalias() += st * trace / n * misfit.transpose().lazyProduct(misfit);
    if (!system.posed.assignment.absorbs) {
      static const double sh = getenv("XH") ? atof(getenv("XH")) : 0.1;
      matrix.diagonal().array() += sh * means.alpha / (n * system.mesh.size() * system.mesh.size());
    }
    matrix *= geometry.measure / operator_size(means, geometry.diameter);
  }

  [[nodiscard]] const Table<any>& matrix() const { return matrix_; }

 private:
  Table<any> matrix_;
  Table<any> misfit_;
};

OwnedMat assemble_second_order(const LocalSystem& system, const Rows<Corner>& corners) {
  const Numbering& vertices = system.mesh.vertices;
  // Each owned vertex's row of each of its cells' matrices.
  struct Share {
    int cell;
    std::size_t first;
  };
  std::vector<double> values;
  std::vector<std::pair<int, Share>> shares;
  CellOperator local;
  for (int cell = 0; cell < count(corners); ++cell) {
    local.set(system, cell, corners[cell]);
    for (int i = 0; i < count(corners[cell]); ++i) {
      const int slot = vertices.slot[corners[cell][i].vertex];
      if (slot >= vertices.owned) continue;
      shares.push_back({slot, {cell, values.size()}});
      for (int j = 0; j < count(corners[cell]); ++j) values.push_back(local.matrix().view()(i, j));
    }
  }
  const auto by_vertex = Rows<Share>::group(vertices.owned, [&](const auto& emit) {
    for (const auto& [slot, share] : shares) emit(slot, share);
  });
  RowCollector rows;
  for (int slot = 0; slot < vertices.owned; ++slot) {
    for (auto [cell, next] : by_vertex[slot]) {
      for (const Corner& corner : corners[cell]) rows.add(vertices.global[corner.vertex], values[next++]);
    }
    rows.end_row();
  }
  return rows.build(system.mesh.comm, vertices.owned, vertices.first);
}

OwnedMat assemble_lift(const LocalSystem& system, const Rows<Point>& fits, const Rows<Corner>& corners) {
  const DistributedMesh& mesh = system.mesh;
  const Spaces& n = system.posed.spaces;
  RowCollector rows;
  for (int slot = 0; slot < mesh.faces.owned; ++slot) {
    const int face = mesh.faces.entity[slot];
    const Loop loop = mesh.local.face_vertices[face];
    const auto reduction = system.reductions.find(face);
    const bool tied = reduction != system.reductions.end();
    const bool exposed = mesh.local.is_exposed(face);
    for (int row = 0; row < n.nf; ++row) {
      const double scale = 1 / block_of(system.face_scale, slot, n.nf)[row];
      if (tied ? row < n.nb : !exposed && row < n.dim) {
        Point part;  // of the fit's three coefficients, in this unknown
        for (int i = 0; i < n.dim; ++i) part[i] = tied ? reduction->second(row, i) : static_cast<double>(i == row);
        for (int i = 0; i < count(loop); ++i) rows.add(mesh.vertices.global[loop[i]], scale * dot(part, fits[face][i]));
      } else if (!tied && row >= n.nb && (row - n.nb) % n.nn == 0) {
        const Point direction = n.directions == 1 ? mesh.local.faces[face].normal : isotropic(1)[(row - n.nb) / n.nn];
        for (const int cell : mesh.local.face_cells[face]) {
          if (cell < 0) continue;
          for (const Corner& corner : corners[cell]) {
            rows.add(mesh.vertices.global[corner.vertex], (exposed ? 1 : 0.5) * scale * dot(direction, corner.gradient));
          }
        }
      }
      rows.end_row();
    }
  }
  return rows.build(mesh.comm, mesh.vertices.owned, mesh.vertices.first);
}

// For each vertex slot, a positive number if it is on a Dirichlet face; right for the owned ones.
std::vector<double> dirichlet_marks(const LocalSystem& system) {
  const DistributedMesh& mesh = system.mesh;
  std::vector<double> marks(mesh.local.points.size());
  for (int face = 0; face < count(mesh.local.faces); ++face) {
    if (!mesh.is_boundary(face) || system.reductions.contains(face)) continue;
    for (const int v : mesh.local.face_vertices[face]) marks[mesh.vertices.slot[v]] = 1;
  }
  Halo(mesh.comm, mesh.vertices, 1).accumulate(marks);
  return marks;
}

}  // namespace

VertexSpace::VertexSpace(const LocalSystem& system) {
  const DistributedMesh& mesh = system.mesh;
  const Rows<Point> fits = linear_fits(mesh.local);
  const Rows<Corner> corners = cell_corners(mesh.local, fits);
  lift = assemble_lift(system, fits, corners);
  second_order = assemble_second_order(system, corners);
  symmetric = !any_rank(mesh.comm, std::any_of(system.means.begin(), system.means.end(), [](const CellMeans& m) { return norm(m.drift) > 0; }));

  const std::vector<double> marks = dirichlet_marks(system);
  std::vector<PetscInt> fixed;
  for (int slot = 0; slot < mesh.vertices.owned; ++slot) {
    if (marks[slot] > 0) fixed.push_back(static_cast<PetscInt>(mesh.vertices.first + slot));
  }
  check(MatZeroRowsColumns(second_order, count(fixed), fixed.data(), std::pow(mesh.h, mesh.local.dim - 2), nullptr, nullptr));

  check(MatCreateVecs(second_order, weights.out(), nullptr));
  const Entries<double> mass(weights);
  for (int cell = 0; cell < count(corners); ++cell) {
    for (const Corner& corner : corners[cell]) {
      const int slot = mesh.vertices.slot[corner.vertex];
      if (slot >= mesh.vertices.owned || marks[slot] > 0) continue;
      mass[slot] += mesh.local.cells[cell].measure / (count(corners[cell]) * system.stiffness(cell));
    }
  }
}

}  // namespace spdwg
