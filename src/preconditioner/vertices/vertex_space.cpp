#include "preconditioner/vertices/vertex_space.hpp"

#include "mesh/geometry.hpp"
#include "preconditioner/vertices/vertex_operator.hpp"
#include "system/anisotropy.hpp"
#include "system/sparse.hpp"

namespace spdwg {
namespace {

OwnedMat assemble_lift(const LocalSystem& system, const Rows<Point>& fits,
                       const Rows<Corner>& corners) {
  const DistributedMesh& mesh = system.mesh;
  const Spaces& n = system.posed.spaces;
  RowCollector rows;
  for (int slot = 0; slot < mesh.faces.owned; ++slot) {
    const int face = mesh.faces.entity[slot];
    const Loop loop = mesh.local.face_vertices[face];
    const auto reduction = system.ties().find(face);
    const bool tied = reduction != system.ties().end();
    const bool exposed = mesh.local.is_exposed(face);
    for (int row = 0; row < n.nf; ++row) {
      const double scale = 1 / block_of(system.face_scale(), slot, n.nf)[row];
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
    const double scale = -1 / (block_of(system.cell_scale(), cell, system.cell_size)[0] *
                               system.means()[cell].alpha);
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

// The diffusion of L on a cell.
Tensor scaled_diffusion(const LocalSystem& system, int cell) {
  const CellMeans& means = system.means()[cell];
  const int dim = system.mesh.local.dim;
  Tensor a = anisotropy(means, dim) > 1 ? stiffened_diffusion(means, dim, system.stiffness(cell))
                                        : means.diffusion;
  for (Point& row : a) row = row / (2 * means.alpha);
  return a;
}

VertexModel model_of(const LocalSystem& system) {
  const DistributedMesh& mesh = system.mesh;
  VertexModel model;
  for (int cell = 0; cell < count(system.means()); ++cell) {
    model.diffusions.push_back(scaled_diffusion(system, cell));
    model.drifts.push_back(system.means()[cell].drift / system.means()[cell].alpha);
  }
  for (int face = 0; face < count(mesh.local.faces); ++face) {
    if (mesh.is_boundary(face) && !system.ties().contains(face)) model.fixed_faces.push_back(face);
  }
  if (!any_rank(mesh.comm, !model.fixed_faces.empty()))
    model.shift = 0.3 / (mesh.size() * mesh.size());
  return model;
}

}  // namespace

VertexSpace::VertexSpace(const LocalSystem& system) {
  const DistributedMesh& mesh = system.mesh;
  const Rows<double> shares = mean_shares(mesh.local);
  const Rows<Corner> corners = cell_corners(mesh.local, shares);
  lift = assemble_lift(system, linear_fits(mesh.local), corners);
  spread = assemble_spread(system, corners);
  VertexOperator backward(mesh, model_of(system), shares, corners);
  second_order = backward.take_matrix();
  symmetric = backward.symmetric;
  const std::vector<double>& marks = backward.marks;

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
