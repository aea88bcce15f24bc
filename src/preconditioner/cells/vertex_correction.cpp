#include "preconditioner/cells/vertex_correction.hpp"

#include "core/default_options.hpp"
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

}  // namespace

VertexCorrection::VertexCorrection(const ShiftedOperator& shifted, bool is_singular)
    : op_(shifted.op),
      vertex_halo_(op_.mesh.comm, op_.mesh.distinct_vertices(), 1),
      at_vertices_(op_.mesh.distinct_vertices().entity.size()) {
  const DistributedMesh& mesh = op_.mesh;
  OwnedMat coarse;
  {
    const Rows<Point> fits = linear_fits(mesh.local, false);
    const Rows<Corner> corners = cell_corners(mesh.local, fits);
    const VertexModel model = vertex_model(shifted, is_singular);
    is_singular = model.shift > 0;
    VertexOperator vertices(mesh, model, fits, corners);
    coarse = std::move(vertices.matrix);
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const Frame frame = op_.space().bases.frame(cell);
      // The steps in space for a unit step in each of the cell's coordinates.
      const Tensor steps = Placement{{}, frame.axes}.gradients(mesh.local.dim);
      const double share = 1.0 / count(corners[cell]);
      Point offset;
      for (const Corner& corner : corners[cell])
        offset += share * (frame.origin - mesh.local.points[corner.vertex]);
      for (const auto& [vertex, gradient] : corners[cell]) {
        const int slot = mesh.distinct_vertices().slot[vertex];
        const Point slopes = steps * gradient;
        if (vertices.marks[slot] > 0) continue;
        shares_.push(
            {slot,
             {static_cast<float>(share + dot(gradient, offset)), static_cast<float>(slopes.x),
              static_cast<float>(slopes.y), static_cast<float>(slopes.z)}});
      }
      shares_.end_row();
      inverse_alphas_.push_back(1 / op_.means()[cell].alpha);
    }
  }
  // The wide stencils of hexahedra and polyhedra can be coarsened much faster. On small pieces of a
  // mesh that costs iterations.
  MatInfo info;
  check(MatGetInfo(coarse, MAT_GLOBAL_SUM, &info));
  DefaultOptions options;
#ifdef PETSC_HAVE_HYPRE
  if (!is_singular && mesh.vertices.total > GlobalIndex{15000} * size_of(mesh.comm) &&
      info.nz_used > 24 * static_cast<double>(mesh.vertices.total)) {
    options.set("-aux_pc_hypre_boomeramg_agg_nl", "1");
    options.set("-aux_pc_hypre_boomeramg_agg_num_paths", "2");
  }
#endif
  coarse_ = multigrid(mesh.comm, coarse, 1);
  check(MatCreateVecs(coarse, right_.out(), solution_.out()));
}

void VertexCorrection::add(std::span<const double> r, std::span<double> x) {
  const std::size_t n = op_.size;
  const int linear = op_.mesh.local.dim + 1;
  const int owned = op_.mesh.distinct_vertices().owned;
  std::fill(at_vertices_.begin(), at_vertices_.end(), 0);
  for (int cell = 0; cell < count(shares_); ++cell) {
    std::array<double, 4> own{};
    for (int i = 0; i < linear; ++i)
      own[i] = (op_.backward ? inverse_alphas_[cell] : 1) * r[cell * n + i];
    for (const auto& [slot, w] : shares_[cell])
      at_vertices_[slot] += w[0] * own[0] + w[1] * own[1] + w[2] * own[2] + w[3] * own[3];
  }
  vertex_halo_.accumulate(at_vertices_);
  std::copy_n(at_vertices_.begin(), owned, Entries<double>(right_).begin());
  check(KSPSolve(coarse_, right_, solution_));
  std::copy_n(Entries<const double>(solution_).begin(), owned, at_vertices_.begin());
  vertex_halo_.update(at_vertices_);
  for (int cell = 0; cell < count(shares_); ++cell) {
    std::array<double, 4> sum{};
    for (const auto& [slot, weights] : shares_[cell]) {
      for (int i = 0; i < 4; ++i) sum[i] += weights[i] * at_vertices_[slot];
    }
    for (int i = 0; i < linear; ++i)
      x[cell * n + i] += (op_.backward ? 1 : inverse_alphas_[cell]) * sum[i];
  }
}

}  // namespace spdwg
