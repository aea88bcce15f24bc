#include "solver/vertex_space.hpp"

#include "mesh/geometry.hpp"
#include "solver/anisotropy.hpp"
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
      const Point area = mesh.sign(cell, face) * mesh.faces[face].measure /
                         mesh.cells[cell].measure * mesh.faces[face].normal;
      for (int i = 0; i < count(fits[face]); ++i)
        gradients[mesh.face_vertices[face][i]] += fits[face][i].x * area;
    }
    mesh.cell_vertices(cell, vertices);
    for (const int v : vertices) corners.push({v, std::exchange(gradients[v], {})});
    corners.end_row();
  }
  return corners;
}

// The diffusion of L on a cell.
Tensor scaled_diffusion(const LocalSystem& system, int cell) {
  const CellMeans& means = system.means[cell];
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
    for (int cell = 0; cell < count(system.means); ++cell)
      diffusions_.push_back(scaled_diffusion(system, cell));
  }

  bool symmetric = true;  // so far

  void set(int cell, std::span<const Corner> corners) {
    const Mesh& mesh = system_.mesh.local;
    const CellGeometry& geometry = mesh.cells[cell];
    const Point drift = system_.means[cell].drift / system_.means[cell].alpha;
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
      for (int i = 0; i < 3; ++i) a[i] += std::min(1.0, peclet / 3) / crossing * drift[i] * drift;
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

OwnedMat assemble_second_order(const LocalSystem& system, const Rows<Corner>& corners,
                               CellOperator& local) {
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

OwnedMat assemble_lift(const LocalSystem& system, const Rows<Point>& fits,
                       const Rows<Corner>& corners) {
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
        for (int i = 0; i < n.dim; ++i)
          part[i] = tied ? reduction->second(row, i) : static_cast<double>(i == row);
        for (int i = 0; i < count(loop); ++i)
          rows.add(mesh.vertices.global[loop[i]], scale * dot(part, fits[face][i]));
      } else if (!tied && row >= n.nb && (row - n.nb) % n.nn == 0) {
        const Point direction =
            n.directions == 1 ? mesh.local.faces[face].normal : isotropic(1)[(row - n.nb) / n.nn];
        for (const int cell : mesh.local.face_cells[face]) {
          if (cell < 0) continue;
          for (const Corner& corner : corners[cell]) {
            rows.add(mesh.vertices.global[corner.vertex],
                     (exposed ? 1 : 0.5) * scale * dot(direction, corner.gradient));
          }
        }
      }
      rows.end_row();
    }
  }
  return rows.build(mesh.comm, mesh.vertices.owned, mesh.vertices.first);
}

// The linear part of -y / alpha_T on each cell, in the unknowns of u.
OwnedMat assemble_spread(const LocalSystem& system, const Rows<Corner>& corners) {
  const DistributedMesh& mesh = system.mesh;
  RowCollector rows;
  Quadrature rules(2);
  Rule rule;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    rules.on_cell(mesh.local, cell, rule);
    const Frame frame = cell_frame(mesh.local.dim, rule);
    const double scale =
        -1 / (block_of(system.cell_scale, cell, system.cell_size)[0] * system.means[cell].alpha);
    for (int row = 0; row < system.cell_size; ++row) {
      // The moment of x - (the vertex mean) against the basis function 1 or xi_row.
      Point moment;
      for (int q = 0; q < rule.size() && row > 0 && row <= mesh.local.dim; ++q) {
        moment += rule.weights[q] * dot(frame.axes[row - 1], rule.offsets[q]) * rule.offsets[q];
      }
      const double share = row == 0 ? 1.0 / count(corners[cell]) : 0;
      for (const Corner& corner : corners[cell])
        moment += share * (rule.origin - mesh.local.points[corner.vertex]);
      for (const Corner& corner : corners[cell]) {
        if (row <= mesh.local.dim)
          rows.add(mesh.vertices.global[corner.vertex],
                   scale * (share + dot(corner.gradient, moment)));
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
  spread = assemble_spread(system, corners);
  CellOperator local(system, fits);
  second_order = assemble_second_order(system, corners, local);
  symmetric = !any_rank(mesh.comm, !local.symmetric);

  const std::vector<double> marks = dirichlet_marks(system);
  std::vector<PetscInt> fixed;
  for (int slot = 0; slot < mesh.vertices.owned; ++slot) {
    if (marks[slot] > 0) fixed.push_back(static_cast<PetscInt>(mesh.vertices.first + slot));
  }
  check(MatZeroRowsColumns(second_order, count(fixed), fixed.data(),
                           std::pow(mesh.h, mesh.local.dim - 2), nullptr, nullptr));

  check(MatCreateVecs(second_order, weights.out(), free.out()));
  std::transform(marks.begin(), marks.begin() + mesh.vertices.owned, Entries<double>(free).begin(),
                 [](double mark) { return mark > 0 ? 0.0 : 1.0; });
  const Entries<double> mass(weights);
  for (int cell = 0; cell < count(corners); ++cell) {
    for (const Corner& corner : corners[cell]) {
      const int slot = mesh.vertices.slot[corner.vertex];
      if (slot >= mesh.vertices.owned || marks[slot] > 0) continue;
      mass[slot] +=
          mesh.local.cells[cell].measure / (count(corners[cell]) * system.stiffness(cell));
    }
  }
}

}  // namespace spdwg
