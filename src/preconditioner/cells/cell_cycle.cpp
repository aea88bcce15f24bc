#include "preconditioner/cells/cell_cycle.hpp"

#include "core/default_options.hpp"
#include "core/text.hpp"
#include "preconditioner/vertices/multigrid.hpp"
#include "preconditioner/vertices/vertex_operator.hpp"

namespace spdwg {
namespace {

VertexModel vertex_model(const DistributedMesh& mesh, const CellModel& cells) {
  VertexModel model;
  for (const CellMeans& means : cells.means) {
    const double twice = 2 * means.alpha;
    Tensor a = means.diffusion;
    for (int i = 0; i < mesh.local.dim; ++i) a[i][i] += 1e-9 * twice;  // it may be singular
    model.reactions.push_back(std::max(0.0, means.killing + cells.shift) / means.alpha);
    model.diffusions.push_back({a[0] / twice, a[1] / twice, a[2] / twice});
    model.drifts.push_back(means.drift / means.alpha);
  }
  model.transposed = !cells.backward;
  model.fixed_faces = cells.fixed_faces;
  model.shift = cells.is_singular ? 0.3 / (mesh.size() * mesh.size()) : 0;
  return model;
}

}  // namespace

CellCycle::CellCycle(const BlockMatrix& matrix, const CellModel& model, int sweeps)
    : matrix_(matrix),
      sweeps_(sweeps),
      smoother_(CellSmoother::create(matrix)),
      vertex_halo_(matrix.mesh.comm, matrix.mesh.distinct_vertices(), 1),
      backward_(model.backward),
      residual_(matrix.rows()),
      at_vertices_(matrix.mesh.distinct_vertices().entity.size()) {
  const DistributedMesh& mesh = matrix.mesh;
  OwnedMat coarse;
  {
    const Rows<Point> fits = linear_fits(mesh.local, false);
    const Rows<Corner> corners = cell_corners(mesh.local, fits);
    VertexOperator vertices(mesh, vertex_model(mesh, model), fits, corners);
    coarse = std::move(vertices.matrix);
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const Frame& frame = model.frames[cell];
      // The steps in space for a unit step in each of the cell's coordinates.
      Tensor axes = frame.axes;
      for (int i = mesh.local.dim; i < 3; ++i) axes[i][i] = 1;
      const double volume = dot(axes[0], cross(axes[1], axes[2]));
      const Tensor steps{cross(axes[1], axes[2]) / volume, cross(axes[2], axes[0]) / volume,
                         cross(axes[0], axes[1]) / volume};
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
      inverse_alphas_.push_back(1 / model.means[cell].alpha);
    }
  }
  // The wide stencils of hexahedra and polyhedra can be coarsened much faster. On small pieces of a
  // mesh that costs iterations.
  MatInfo info;
  check(MatGetInfo(coarse, MAT_GLOBAL_SUM, &info));
  DefaultOptions options;
#ifdef PETSC_HAVE_HYPRE
  if (!model.is_singular && mesh.vertices.total > GlobalIndex{15000} * size_of(mesh.comm) &&
      info.nz_used > 24 * static_cast<double>(mesh.vertices.total)) {
    options.set("-aux_pc_hypre_boomeramg_agg_nl", "1");
    options.set("-aux_pc_hypre_boomeramg_agg_num_paths", "2");
  }
#endif
  coarse_ = multigrid(mesh.comm, coarse, 1);
  check(MatCreateVecs(coarse, right_.out(), solution_.out()));
  check(PetscLogEventRegister("CellSmoothing", PC_CLASSID, &smoothing_event_));
  check(PetscLogEventRegister("VertexCorrection", PC_CLASSID, &correction_event_));
}

void CellCycle::smooth(std::span<const double> b, std::span<double> x, bool from_zero) {
  for (int sweep = 0; sweep < sweeps_; ++sweep) {
    if (from_zero && sweep == 0) {
      std::fill(x.begin(), x.end(), 0);
      smoother_->add_correction(b, x);
    } else {
      matrix_.multiply(x, residual_, b);
      smoother_->add_correction(residual_, x);
    }
  }
}

void CellCycle::correct(std::span<const double> r, std::span<double> x) {
  const std::size_t n = matrix_.size;
  const int linear = matrix_.mesh.local.dim + 1;
  const int owned = matrix_.mesh.distinct_vertices().owned;
  std::fill(at_vertices_.begin(), at_vertices_.end(), 0);
  for (int cell = 0; cell < count(shares_); ++cell) {
    std::array<double, 4> own{};
    for (int i = 0; i < linear; ++i)
      own[i] = (backward_ ? inverse_alphas_[cell] : 1) * r[cell * n + i];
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
      x[cell * n + i] += (backward_ ? 1 : inverse_alphas_[cell]) * sum[i];
  }
}

void CellCycle::apply(Vec b, Vec x) {
  const Entries<const double> right(b);
  const Entries<double> solution(x);
  logged(smoothing_event_, [&] {
    smooth(right, solution, true);
    matrix_.multiply(solution, residual_, right);
  });
  logged(correction_event_, [&] { correct(residual_, solution); });
  logged(smoothing_event_, [&] { smooth(right, solution, false); });
}

void CellCycle::view(PetscViewer viewer) const {
  const std::string text =
      fmt::format("{} sweep(s) over the cells before and after; on the vertices:", sweeps_);
  check(PetscViewerASCIIPrintf(viewer, "%s\n", text.c_str()));
  check(KSPView(coarse_, viewer));
}

}  // namespace spdwg
