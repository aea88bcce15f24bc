#include "preconditioner/cells/vertex_correction.hpp"

#include "core/default_options.hpp"
#include "core/freed_memory.hpp"
#include "preconditioner/vertices/multigrid.hpp"
#include "preconditioner/vertices/vertex_operator.hpp"

namespace spdwg {
namespace {

VertexModel vertex_model(const ShiftedOperator& shifted, bool is_singular) {
  const Discretisation& posed = shifted.op.posed;
  const DistributedMesh& mesh = posed.mesh;
  VertexModel model;
  for (const CellMeans& means : shifted.op.means()) {
    const double twice = 2 * means.alpha;
    Tensor a = means.diffusion;
    for (int i = 0; i < mesh.local.dim; ++i) a[i][i] += 1e-9 * twice;  // it may be singular
    model.reactions.push_back(std::max(0.0, means.killing + shifted.shift) / means.alpha);
    model.diffusions.push_back({a[0] / twice, a[1] / twice, a[2] / twice});
    model.drifts.push_back(means.drift / means.alpha);
  }
  model.transposed = !shifted.op.backward;
  for (int face = 0; face < count(mesh.local.faces); ++face) {
    if (mesh.is_boundary(face) &&
        posed.assignment.boundary(posed.problem, face).type == BoundaryType::dirichlet)
      model.fixed_faces.push_back(face);
  }
  if (!any_rank(mesh.comm, !model.fixed_faces.empty()) || is_singular)
    model.shift = 0.3 / (mesh.size() * mesh.size());
  return model;
}

[[maybe_unused]] OwnedMat converted(Mat matrix, MatType type) {
  OwnedMat copy;
  check(MatConvert(matrix, type, MAT_INITIAL_MATRIX, copy.out()));
  return copy;
}

}  // namespace

VertexCorrection::VertexCorrection(const ShiftedOperator& shifted, bool is_singular)
    : op_(shifted.op),
      vertex_halo_(op_.mesh.comm, op_.mesh.distinct_vertices(), 1),
      at_vertices_(op_.mesh.distinct_vertices().entity.size()) {
  const DistributedMesh& mesh = op_.mesh;
  std::optional<VertexOperator> vertices;
  {
    const Rows<double> shares = mean_shares(mesh.local);
    const Rows<Corner> corners = cell_corners(mesh.local, shares);
    const VertexModel model = vertex_model(shifted, is_singular);
    is_singular = model.shift > 0;
    vertices.emplace(mesh, model, shares, corners);
    for (int cell = 0; cell < mesh.owned_cells; ++cell)
      add_cell(cell, corners[cell], vertices->marks);
  }
  return_freed_memory();
  OwnedMat coarse = vertices->take_matrix();
  vertices.reset();
  return_freed_memory();
  // The wide stencils of hexahedra and polyhedra can be coarsened much faster. On small pieces of a
  // mesh that costs iterations.
  MatInfo info;
  check(MatGetInfo(coarse, MAT_GLOBAL_SUM, &info));
  DefaultOptions options;
#ifdef PETSC_HAVE_HYPRE
  const bool is_large = mesh.vertices.total > GlobalIndex{15000} * size_of(mesh.comm);
  // hypre would otherwise keep a copy.
  if (is_large && !find_option("-aux_pc_type") && !find_option("-aux_ksp_type"))
    coarse = converted(coarse, MATHYPRE);
  if (is_large && (!is_singular || op_.posed.leaks_freely()) &&
      info.nz_used > 24 * static_cast<double>(mesh.vertices.total)) {
    options.set("-aux_pc_hypre_boomeramg_agg_nl", "1");
    options.set("-aux_pc_hypre_boomeramg_agg_num_paths", "2");
  }
#endif
  return_freed_memory();
  coarse_ = multigrid(mesh.comm, coarse, 1);
  check(MatCreateVecs(coarse, right_.out(), solution_.out()));
}

void VertexCorrection::add_cell(int cell, std::span<const Corner> corners,
                                const std::vector<double>& marks) {
  const DistributedMesh& mesh = op_.mesh;
  const Frame frame = op_.space().bases.frame(cell);
  // The steps in space for a unit step in each of the cell's coordinates.
  const Tensor steps = Placement{{}, frame.axes}.gradients(mesh.local.dim);
  const double share = 1.0 / count(corners);
  Point offset;
  for (const Corner& corner : corners)
    offset += share * (frame.origin - mesh.local.points[corner.vertex]);
  const auto rounded = [](double weight) {  // what should be 0 is then the same in all cells
    return std::abs(weight) < 1e-10 ? 0 : static_cast<float>(weight);
  };
  std::size_t first = weights_.size();
  for (const auto& [vertex, gradient] : corners) {
    const int slot = mesh.distinct_vertices().slot[vertex];
    const Point slopes = steps * gradient;
    if (marks[slot] > 0) continue;
    slots_.push(slot);
    weights_.push_back({rounded(share + dot(gradient, offset)), rounded(slopes.x),
                        rounded(slopes.y), rounded(slopes.z)});
  }
  slots_.end_row();
  const auto own = std::span(weights_).subspan(first);
  if (cell > 0 && std::equal(own.begin(), own.end(), weights_.data() + first_weights_.back(),
                             weights_.data() + first)) {
    weights_.resize(first);
    first = first_weights_.back();
  }
  first_weights_.push_back(first);
  inverse_alphas_.push_back(1 / op_.means()[cell].alpha);
}

void VertexCorrection::add(std::span<const double> r, std::span<double> x) {
  const std::size_t n = op_.size;
  const int linear = op_.mesh.local.dim + 1;
  const int owned = op_.mesh.distinct_vertices().owned;
  std::fill(at_vertices_.begin(), at_vertices_.end(), 0);
  for (int cell = 0; cell < count(slots_); ++cell) {
    std::array<double, 4> own{};
    for (int i = 0; i < linear; ++i)
      own[i] = (op_.backward ? inverse_alphas_[cell] : 1) * r[cell * n + i];
    const Weights* next = weights_.data() + first_weights_[cell];
    for (const int slot : slots_[cell]) {
      const Weights& w = *next++;
      at_vertices_[slot] += w[0] * own[0] + w[1] * own[1] + w[2] * own[2] + w[3] * own[3];
    }
  }
  vertex_halo_.accumulate(at_vertices_);
  std::copy_n(at_vertices_.begin(), owned, Entries<double>(right_).begin());
  check(KSPSolve(coarse_, right_, solution_));
  std::copy_n(Entries<const double>(solution_).begin(), owned, at_vertices_.begin());
  vertex_halo_.update(at_vertices_);
  for (int cell = 0; cell < count(slots_); ++cell) {
    std::array<double, 4> sum{};
    const Weights* next = weights_.data() + first_weights_[cell];
    for (const int slot : slots_[cell]) {
      const Weights& weights = *next++;
      for (int i = 0; i < 4; ++i) sum[i] += weights[i] * at_vertices_[slot];
    }
    for (int i = 0; i < linear; ++i)
      x[cell * n + i] += (op_.backward ? 1 : inverse_alphas_[cell]) * sum[i];
  }
}

}  // namespace spdwg
