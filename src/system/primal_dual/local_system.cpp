#include "system/primal_dual/local_system.hpp"

#include "system/anisotropy.hpp"

namespace spdwg {
namespace {

const DistributedMesh& indexable_mesh(const Discretisation& posed, Reduction reduction) {
  require_indexable(reduction.condensed ? posed.condensed_unknowns()
                                        : posed.dual_unknowns() + posed.primal_unknowns());
  return posed.mesh;
}

}  // namespace

void Loads::count_data(const CellSystem& system) {
  imbalance += system.source;
  size += system.source_size;
  for (const FaceConstraint& constraint : system.constraints) {
    imbalance -= constraint.given_flux;
    any_lift = any_lift || !constraint.lift.isZero(0);
  }
}

LocalSystem::LocalSystem(const Discretisation& discretisation, Reduction chosen)
    : posed(discretisation),
      mesh(indexable_mesh(posed, chosen)),
      reduction(chosen),
      nf(posed.spaces.nf),
      rank(posed.spaces.n0 + posed.spaces.ns),
      cell_size(reduction.condensed ? posed.spaces.ns : rank),
      halo(mesh.comm, mesh.faces, nf) {
  on_each_rank(mesh.comm, [&] {
    means_.resize(mesh.local.cells.size());
    for (const int face : mesh.faces.entity) {
      auto& cells = sides_.emplace_back(mesh.local.face_cells[face]);
      std::replace(cells.begin(), cells.end(), -1, count(mesh.local.cells));
    }
  });
}

LocalSystem::Assembled LocalSystem::assemble(const Discretisation& posed, Reduction reduction) {
  Assembled out{std::unique_ptr<LocalSystem>(new LocalSystem(posed, reduction)), {}, {}};
  LocalSystem& system = *out.system;
  Factors& factors = out.factors = {posed.spaces.n0, system.nf, system.rank, system.cell_size};
  on_each_rank(posed.mesh.comm, [&] {
    const std::size_t face_values = posed.mesh.local.faces.size() * system.nf;
    const auto cell_values = static_cast<std::size_t>(posed.mesh.owned_cells) * system.cell_size;
    factors.coupling.resize(face_values * 2 * system.rank +
                            3);  // the smoother reads whole registers
    factors.diagonal.resize(face_values);
    factors.mixing.resize(reduction.condensed ? cell_values * system.rank : 0);
    out.interior.resize(cell_values * system.cell_size);
  });
  system.compute_cells(&out);
  system.share_ghosts(factors);
  system.scale_matrix(out);
  system.scale_loads();
  return out;
}

void LocalSystem::reload() {
  compute_cells(nullptr);
  scale_loads();
}

auto LocalSystem::columns(Factors& factors, int cell, int face) const {
  return Eigen::Map<Matrix<any, any>, 0, Eigen::OuterStride<>>(
      factors.coupling.data() +
          Factors::offset(mesh.faces.slot[face], side_of(cell, face), nf, rank),
      rank, nf, Eigen::OuterStride<>(2L * rank));
}

// Where diffusion is weak in some direction, more is needed for it to outweigh the stabilizer.
double LocalSystem::augmentation(int cell) const {
  return reduction.augmentation * std::min(anisotropy(means_[cell], mesh.local.dim), 200.0);
}

double LocalSystem::stiffness(int cell) const {
  const Scheme& scheme = posed.spaces.scheme;
  const double gamma =
      scheme.gamma[0] *
      (scheme.stabilizer == Stabilizer::paper ? means_[cell].alpha * means_[cell].alpha : 1);
  // Beyond 1, rho gets round the gamma_1 term by jumping between cells.
  return augmentation(cell) + 1 + std::min(1.0, gamma);
}

double LocalSystem::beta(int cell) const {
  return augmentation(cell) /
         (means_[cell].alpha * means_[cell].alpha * mesh.local.cells[cell].measure);
}

void LocalSystem::compute_cells(Assembled* matrix) {
  loads_ = {};
  sources_ = RoughSources(posed);
  on_each_rank(mesh.comm, [&] {
    loads_.faces.resize(mesh.local.faces.size() * nf);
    loads_.cells.resize(static_cast<std::size_t>(mesh.owned_cells) * cell_size);
    const auto kernel = CellKernel::create(mesh, posed.spaces, posed.problem, posed.assignment);
    const auto condenser = Condenser::create(posed.spaces);
    CellSystem system;
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      kernel->compute(cell, system);
      sources_.correct(cell, mesh.local.cells[cell].measure, system);
      system.constrain();
      means_[cell] = system.means;
      if (reduction.condensed && !condenser->condense(system, beta(cell))) {
        refuse(
            "the scheme is singular on cell {} at {}: it is too thin for k = {}, or gamma is "
            "extreme",
            mesh.local.cell_ids[cell], describe(system.frame.origin, mesh.local.dim),
            posed.spaces.k);
      }
      if (matrix != nullptr) store_matrix(cell, system, *condenser, *matrix);
      block_of(loads_.cells, cell, cell_size) =
          reduction.condensed ? condenser->load : system.cell_load;
      const auto faces = mesh.local.cell_faces[cell];
      const auto face_load = system.face_load.view();
      for (int i = 0; i < count(faces); ++i)
        block_of(loads_.faces, mesh.faces.slot[faces[i]], nf) += block_of(face_load, i, nf);
      loads_.count_data(system);
    }
  });
  halo.accumulate(loads_.faces);
  loads_.faces.resize(static_cast<std::size_t>(mesh.faces.owned) * nf);
  loads_.sum(mesh.comm);
}

void LocalSystem::store_matrix(int cell, const CellSystem& system, const Condenser& condenser,
                               Assembled& matrix) {
  Factors& factors = matrix.factors;
  const auto faces = mesh.local.cell_faces[cell];
  const auto d = system.diagonal.view();
  for (int i = 0; i < count(faces); ++i) {
    columns(factors, cell, faces[i]) =
        system.coupling.view().middleCols(static_cast<Eigen::Index>(i) * nf, nf);
    block_of(factors.diagonal, mesh.faces.slot[faces[i]], nf) += block_of(d, i, nf);
  }
  block_of(matrix.interior, cell, cell_size * cell_size) =
      (reduction.condensed ? condenser.interior : system.interior).reshaped();
  if (reduction.condensed)
    block_of(factors.mixing, cell, cell_size * rank) = condenser.mixing.reshaped();
  for (const FaceConstraint& constraint : system.constraints) {
    if (constraint.type != BoundaryType::dirichlet)
      ties_[faces[constraint.position]] = constraint.reduction;
  }
}

void LocalSystem::share_ghosts(Factors& factors) {
  const auto for_each_column = [&](int cell, const auto& visit) {
    for (const int face : mesh.local.cell_faces[cell]) {
      for (int j = 0; j < nf; ++j)
        visit(std::span(columns(factors, cell, face).col(j).data(), rank));
    }
  };
  mesh.update_ghosts(
      [&](int cell, Message& message) {
        for_each_column(cell, [&](std::span<const double> c) { message.put_values(c); });
      },
      [&](int cell, Message& message) {
        for_each_column(cell, [&](std::span<double> c) { message.take_values(c); });
      });
  mesh.update_ghosts(means_);
  halo.accumulate(factors.diagonal);
  halo.update(factors.diagonal);
}

void LocalSystem::scale_matrix(Assembled& matrix) {
  Factors& factors = matrix.factors;
  const int n0 = posed.spaces.n0;
  const int ns = posed.spaces.ns;
  face_scale_ = factors.diagonal;
  for (int slot = 0; slot < mesh.faces.owned; ++slot) {
    auto scale = block_of(face_scale_, slot, nf);
    for (int side = 0; side < 2 && reduction.condensed; ++side) {
      const auto u = factors.columns(slot, side);
      scale += (u.bottomRows(ns).colwise().squaredNorm() - u.topRows(n0).colwise().squaredNorm())
                   .transpose();
    }
    scale = scale.cwiseMax(1e-14 * block_of(factors.diagonal, slot, nf)).cwiseSqrt().cwiseInverse();
  }
  halo.update(face_scale_);
  for (int unknown = 0; unknown < count(face_scale_); ++unknown) {
    block_of(factors.coupling, unknown, 2 * rank) *= face_scale_[unknown];
    factors.diagonal[unknown] *= face_scale_[unknown] * face_scale_[unknown];
  }

  cell_scale_.resize(loads_.cells.size());
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const CellGeometry& geometry = mesh.local.cells[cell];
    auto scale = block_of(cell_scale_, cell, cell_size);
    auto block =
        block_of(matrix.interior, cell, cell_size * cell_size).reshaped(cell_size, cell_size);
    scale.tail(ns).setConstant(std::sqrt(stiffness(cell) / geometry.measure) / means_[cell].alpha);
    if (reduction.condensed) {
      block_of(factors.mixing, cell, cell_size * rank) *= scale[0];
    } else {
      for (int i = 0; i < n0; ++i) scale[i] = 1 / std::sqrt(block(i, i));
    }
    block = scale.asDiagonal() * block * scale.asDiagonal();
  }
}

void LocalSystem::scale_loads() {
  for (std::size_t i = 0; i < loads_.faces.size(); ++i) loads_.faces[i] *= face_scale_[i];
  for (std::size_t i = 0; i < loads_.cells.size(); ++i) loads_.cells[i] *= cell_scale_[i];
}

}  // namespace spdwg
