#include "preconditioner/vertices/vertex_operator.hpp"

#include "core/sorted.hpp"
#include "element/congruence.hpp"
#include "element/dense.hpp"
#include "mesh/geometry.hpp"
#include "partition/halo.hpp"
#include "system/sparse.hpp"

namespace spdwg {
namespace {

// One cell's share of L.
class CellOperator {
 public:
  CellOperator(const DistributedMesh& mesh, const VertexModel& model, const Rows<double>& shares)
      : whole_(mesh), mesh_(mesh.local), model_(model), shares_(shares) {}

  bool symmetric = true;  // so far

  void set(int cell, std::span<const Corner> corners) {
    const auto same = [](const Point& a, const Point& b) {
      return a.x == b.x && a.y == b.y && a.z == b.z;
    };
    // The corners must be in the same order, too.
    for (int i = 0; i < std::min(count(corners), count(last_corners_)); ++i) {
      const Point gap = corners[i].gradient - last_corners_[i].gradient;
      if (dot(gap, gap) > 1e-18 * dot(corners[i].gradient, corners[i].gradient))
        congruence_.forget();
    }
    // A simplex has nothing that is worth keeping.
    const bool repeats = count(corners) > mesh_.dim + 1 && congruence_.repeats(mesh_, cell);
    if (!repeats) set_shape(cell, corners);
    const Tensor& a = model_.diffusions[cell];
    if (!repeats || !same(model_.drifts[cell], model_.drifts[last_]) ||
        !std::equal(a.begin(), a.end(), model_.diffusions[last_].begin(), same)) {
      set_inside(cell, corners);
      inside_.resize(count(corners), count(corners)) = matrix_.view();
    }
    if (count(corners) <= mesh_.dim + 1) congruence_.forget();
    last_ = cell;
    last_corners_ = corners;
    matrix_.view() = inside_.view();
    if (!model_.reactions.empty())
      matrix_.view().diagonal().array() +=
          model_.reactions[cell] * mesh_.cells[cell].measure / count(corners);
    add_jumps(mesh_, cell, corners);
  }

  [[nodiscard]] const Table<any>& matrix() const { return matrix_; }

 private:
  void set_inside(int cell, std::span<const Corner> corners) {
    const Mesh& mesh = mesh_;
    const CellGeometry& geometry = mesh.cells[cell];
    const Point drift = model_.drifts[cell];
    const int n = count(corners);
    double crossing = 0;  // 2 |mu| / (the cell's length along mu)
    for (const Corner& corner : corners) crossing += std::abs(dot(drift, corner.gradient));
    Tensor a = model_.diffusions[cell];
    if (crossing > 0) {
      symmetric = false;
      const double speed = dot(drift, drift);
      const double peclet = speed * speed / (crossing * dot(drift, a * drift));
      // Half as much again as is usual: with less, strong drift takes more iterations.
      const double added = 1.5 * std::min(1.0, peclet / 3) / crossing;
      for (int i = 0; i < 3; ++i) a[i] += added * drift[i] * drift;
    }

    auto matrix = matrix_.resize(n, n);
    for (int i = 0; i < n; ++i) {
      const Point flux = a * corners[i].gradient - (1.0 / n) * drift;
      for (int j = 0; j < n; ++j) matrix(i, j) = dot(flux, corners[j].gradient);
    }
    // Finite differences of the misfit along the edges. Unlike one weight for the whole cell, these
    // follow the cell's shape and the diffusion's, so that thin cells do not lock.
    const Tensor resistance = edges_.empty() ? Tensor{} : symmetric_inverse(a, mesh.dim);
    for (int e = 0; e < count(edges_); ++e) {
      const double weight = 1 / dot(edges_[e], resistance * edges_[e]);
      const double* __restrict difference = &differences_[static_cast<std::size_t>(e) * n];
      double* __restrict column = matrix.data();
      for (int j = 0; j < n; ++j, column += n) {
#pragma omp simd
        for (int i = 0; i < n; ++i) column[i] += weight * difference[j] * difference[i];
      }
    }
    matrix.diagonal().array() += model_.shift / n;
    matrix *= geometry.measure;
  }

  static int find_corner(std::span<const Corner> corners, int vertex) {
    return static_cast<int>(std::find_if(corners.begin(), corners.end(),
                                         [&](const Corner& c) { return c.vertex == vertex; }) -
                            corners.begin());
  }

  // The dual operator is a : D^2, whose solutions have no kink where a jumps. Integrating it by
  // parts cell by cell leaves the jump of a n, times the mean gradient, on each face.
  void add_jumps(const Mesh& mesh, int cell, std::span<const Corner> corners) {
    for (const int face : mesh.cell_faces[cell]) {
      const int other = whole_.across(cell, face);
      if (other < 0) continue;
      const Point normal = mesh.sign(cell, face) * mesh.faces[face].normal;
      const Point jump = model_.diffusions[cell] * normal - model_.diffusions[other] * normal;
      if (dot(jump, jump) < 1e-24) continue;
      symmetric = false;
      slopes_.clear();
      for (const Corner& corner : corners)
        slopes_.push_back(mesh.faces[face].measure * dot(jump, corner.gradient) / 2);
      for (int i = 0; i < count(shares_[face]); ++i) {
        auto row = matrix_.view().row(find_corner(corners, mesh.face_vertices[face][i]));
        for (int j = 0; j < count(corners); ++j) row[j] -= shares_[face][i] * slopes_[j];
      }
    }
  }

  // For each edge, what the values less their linear fit differ by along it.
  void set_shape(int cell, std::span<const Corner> corners) {
    const int n = count(corners);
    edges_.clear();
    differences_.clear();
    if (n <= mesh_.dim + 1) return;
    double largest_face = 0;
    int uses = 0;
    for (const int face : mesh_.cell_faces[cell]) {
      largest_face = std::max(largest_face, mesh_.faces[face].measure);
      uses += count(mesh_.face_vertices[face]);
    }
    const double shortest = 0.6 * mesh_.cells[cell].measure / largest_face;
    // An edge is met twice, once each way.
    const double share = std::sqrt(uses / (2 * 0.55 * mesh_.dim));
    for (const int face : mesh_.cell_faces[cell]) {
      const bool is_outward = mesh_.dim == 2 || mesh_.sign(cell, face) > 0;
      for_each_edge(mesh_.face_vertices[face], [&](int a, int b) {
        if ((a < b) != is_outward) return;
        const Point edge = mesh_.points[a] - mesh_.points[b];
        edges_.push_back(share * std::max(1.0, shortest / norm(edge)) * edge);
        for (const auto& [vertex, gradient] : corners)
          differences_.push_back((vertex == a ? 1 : 0) - (vertex == b ? 1 : 0) -
                                 dot(edge, gradient));
      });
    }
  }

  const DistributedMesh& whole_;
  const Mesh& mesh_;
  const VertexModel& model_;
  const Rows<double>& shares_;
  Congruence congruence_;
  int last_ = 0;
  std::span<const Corner> last_corners_;
  Table<any> inside_;
  Table<any> matrix_;
  std::vector<Point> edges_;  // each divided by the root of its weight
  std::vector<double> differences_;
  std::vector<double> slopes_;
};

// For each owned vertex, the slots of the vertices of its cells.
Rows<PetscInt> vertex_pattern(const DistributedMesh& mesh, const Rows<Corner>& corners) {
  const Numbering& vertices = mesh.distinct_vertices();
  const Adjacency cells = Adjacency::group(vertices.owned, [&](const auto& emit) {
    for (int cell = 0; cell < count(corners); ++cell) {
      for (const Corner& corner : corners[cell]) {
        if (vertices.slot[corner.vertex] < vertices.owned) emit(vertices.slot[corner.vertex], cell);
      }
    }
  });
  Rows<PetscInt> pattern;
  std::vector<int> last_row(vertices.entity.size(), -1);
  for (int slot = 0; slot < vertices.owned; ++slot) {
    for (const int cell : cells[slot]) {
      for (const Corner& corner : corners[cell]) {
        if (std::exchange(last_row[vertices.slot[corner.vertex]], slot) != slot)
          pattern.push(vertices.slot[corner.vertex]);
      }
    }
    pattern.end_row();
    std::sort(pattern[slot].begin(), pattern[slot].end());
  }
  return pattern;
}

}  // namespace

VertexOperator::VertexOperator(const DistributedMesh& mesh, const VertexModel& model,
                               const Rows<double>& shares, const Rows<Corner>& corners)
    : marks(mesh.distinct_vertices().entity.size()),
      mesh_(mesh),
      pattern_(vertex_pattern(mesh, corners)),
      values_(pattern_.values().size()) {
  CellOperator local(mesh, model, shares);
  const Numbering& vertices = mesh.distinct_vertices();
  for (const int face : model.fixed_faces) {
    for (const int v : mesh.local.face_vertices[face]) marks[vertices.slot[v]] = 1;
  }
  const Halo halo(mesh.comm, vertices, 1);
  halo.accumulate(marks);
  halo.update(marks);

  const double on_fixed = std::pow(mesh.h, mesh.local.dim - 2);
  std::vector<int> slots;
  std::vector<int> place(marks.size());  // of each column in the present row
  for (int cell = 0; cell < count(corners); ++cell) {
    local.set(cell, corners[cell]);
    slots.clear();
    for (const Corner& corner : corners[cell]) slots.push_back(vertices.slot[corner.vertex]);
    const auto entries = local.matrix().view();
    const bool is_inner =
        std::none_of(slots.begin(), slots.end(), [&](int slot) { return marks[slot] > 0; });
    for (int i = 0; i < count(slots); ++i) {
      if (slots[i] >= vertices.owned) continue;
      const auto columns = pattern_[slots[i]];
      for (int at = 0; at < count(columns); ++at) place[columns[at]] = at;
      double* row = &values_[pattern_.offset(slots[i])];
      for (int j = 0; j < count(slots); ++j) {
        if (is_inner || marks[slots[i]] + marks[slots[j]] == 0) {
          row[place[slots[j]]] += model.transposed ? entries(j, i) : entries(i, j);
        } else if (i == j) {
          row[place[slots[j]]] = on_fixed;
        }
      }
    }
  }
  symmetric = !any_rank(mesh.comm, !local.symmetric);
}

OwnedMat VertexOperator::take_matrix() {
  const Numbering& vertices = mesh_.distinct_vertices();
  Rows<PetscInt> pattern = std::move(pattern_);
  const std::vector<double> values = std::move(values_);
  for (PetscInt& column : pattern.values()) {
    column =
        static_cast<PetscInt>(column < vertices.owned ? vertices.first + column
                                                      : vertices.global[vertices.entity[column]]);
  }
  OwnedMat matrix = preallocate(mesh_.comm, pattern, {1, 1, vertices.owned, vertices.first});
  for (int slot = 0; slot < vertices.owned; ++slot)
    set_row(matrix, slot, pattern[slot], &values[pattern.offset(slot)]);
  finish_assembly(matrix);
  return matrix;
}

}  // namespace spdwg
