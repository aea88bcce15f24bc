#include "solver/local_system.hpp"

#include "solver/anisotropy.hpp"

namespace spdwg {
namespace {

const DistributedMesh& indexable_mesh(const Discretisation& posed, Form form) {
  require_indexable(form.condensed ? posed.condensed_unknowns()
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

void Loads::sum_data(MPI_Comm comm) {
  imbalance = reduce(comm, imbalance, MPI_SUM);
  size = reduce(comm, size, MPI_SUM);
  any_lift = any_rank(comm, any_lift);
}

LocalSystem::LocalSystem(const Discretisation& discretisation, Form chosen)
    : posed(discretisation),
      mesh(indexable_mesh(posed, chosen)),
      form(chosen),
      nf(posed.spaces.nf),
      rank(posed.spaces.n0 + posed.spaces.ns),
      cell_size(form.condensed ? posed.spaces.ns : rank),
      halo(mesh.comm, mesh.faces, nf) {
  on_each_rank(mesh.comm, [&] {
    const std::size_t faces = mesh.local.faces.size();
    const std::size_t cell_values = static_cast<std::size_t>(mesh.owned_cells) * cell_size;
    coupling.resize(faces * 2 * rank * nf + 3);  // the smoother reads whole registers
    diagonal.resize(faces * nf);
    mixing.resize(form.condensed ? cell_values * rank : 0);
    interior.resize(cell_values * cell_size);
    means.resize(mesh.local.cells.size());
    for (const int face : mesh.faces.entity) {
      auto& cells = sides.emplace_back(mesh.local.face_cells[face]);
      std::replace(cells.begin(), cells.end(), -1, count(mesh.local.cells));
    }
  });
  compute_cells(true);
  share_ghosts();
  scale_matrix();
  scale_loads();
}

void LocalSystem::reload() {
  compute_cells(false);
  scale_loads();
}

// Where diffusion is weak in some direction, more is needed for it to outweigh the stabilizer.
double LocalSystem::augmentation(int cell) const {
  return form.augmentation * std::min(anisotropy(means[cell], mesh.local.dim), 200.0);
}

double LocalSystem::stiffness(int cell) const {
  const Scheme& scheme = posed.spaces.scheme;
  const double gamma =
      scheme.gamma[0] *
      (scheme.stabilizer == Stabilizer::paper ? means[cell].alpha * means[cell].alpha : 1);
  // Beyond 1, rho gets round the gamma_1 term by jumping between cells.
  return augmentation(cell) + 1 + std::min(1.0, gamma);
}

double LocalSystem::beta(int cell) const {
  return augmentation(cell) /
         (means[cell].alpha * means[cell].alpha * mesh.local.cells[cell].measure);
}

void LocalSystem::compute_cells(bool with_matrix) {
  loads = {};
  on_each_rank(mesh.comm, [&] {
    loads.faces.resize(diagonal.size());
    loads.cells.resize(static_cast<std::size_t>(mesh.owned_cells) * cell_size);
    const auto kernel = CellKernel::create(mesh, posed.spaces, posed.problem, posed.assignment);
    const auto condenser = Condenser::create(posed.spaces);
    CellSystem system;
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      kernel->compute(cell, system);
      system.constrain();
      means[cell] = system.means;
      if (form.condensed && !condenser->condense(system, beta(cell))) {
        refuse(
            "the scheme is singular on cell {} at {}: it is too thin for k = {}, or gamma is "
            "extreme",
            mesh.local.cell_ids[cell], describe(system.frame.origin, mesh.local.dim),
            posed.spaces.k);
      }
      if (with_matrix) store_matrix(cell, system, *condenser);
      block_of(loads.cells, cell, cell_size) = form.condensed ? condenser->load : system.cell_load;
      const auto faces = mesh.local.cell_faces[cell];
      const auto face_load = system.face_load.view();
      for (int i = 0; i < count(faces); ++i)
        block_of(loads.faces, mesh.faces.slot[faces[i]], nf) += block_of(face_load, i, nf);
      loads.count_data(system);
    }
  });
  halo.accumulate(loads.faces);
  loads.faces.resize(static_cast<std::size_t>(mesh.faces.owned) * nf);
  loads.sum_data(mesh.comm);
}

void LocalSystem::store_matrix(int cell, const CellSystem& system, const Condenser& condenser) {
  const auto faces = mesh.local.cell_faces[cell];
  const auto d = system.diagonal.view();
  for (int i = 0; i < count(faces); ++i) {
    writable_columns(cell, faces[i]) =
        system.coupling.view().middleCols(static_cast<Eigen::Index>(i) * nf, nf);
    block_of(diagonal, mesh.faces.slot[faces[i]], nf) += block_of(d, i, nf);
  }
  block_of(interior, cell, cell_size * cell_size) =
      (form.condensed ? condenser.interior : system.interior).reshaped();
  if (form.condensed) block_of(mixing, cell, cell_size * rank) = condenser.mixing.reshaped();
  for (const FaceConstraint& constraint : system.constraints) {
    if (constraint.type != BoundaryType::dirichlet)
      reductions[faces[constraint.position]] = constraint.reduction;
  }
}

void LocalSystem::share_ghosts() {
  const auto for_each_column = [&](int cell, const auto& visit) {
    for (const int face : mesh.local.cell_faces[cell]) {
      for (int j = 0; j < nf; ++j)
        visit(std::span(writable_columns(cell, face).col(j).data(), rank));
    }
  };
  mesh.update_ghosts(
      [&](int cell, Message& message) {
        for_each_column(cell, [&](std::span<const double> c) { message.put_values(c); });
      },
      [&](int cell, Message& message) {
        for_each_column(cell, [&](std::span<double> c) { message.take_values(c); });
      });
  mesh.update_ghosts(means);
  halo.accumulate(diagonal);
  halo.update(diagonal);
}

void LocalSystem::scale_matrix() {
  const int n0 = posed.spaces.n0;
  const int ns = posed.spaces.ns;
  face_scale = diagonal;
  for (int slot = 0; slot < mesh.faces.owned; ++slot) {
    auto scale = block_of(face_scale, slot, nf);
    for (int side = 0; side < 2 && form.condensed; ++side) {
      const auto u = columns(slot, side);
      scale += (u.bottomRows(ns).colwise().squaredNorm() - u.topRows(n0).colwise().squaredNorm())
                   .transpose();
    }
    scale = scale.cwiseMax(1e-14 * block_of(diagonal, slot, nf)).cwiseSqrt().cwiseInverse();
  }
  halo.update(face_scale);
  for (int unknown = 0; unknown < count(face_scale); ++unknown) {
    block_of(coupling, unknown, 2 * rank) *= face_scale[unknown];
    diagonal[unknown] *= face_scale[unknown] * face_scale[unknown];
  }

  cell_scale.resize(loads.cells.size());
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const CellGeometry& geometry = mesh.local.cells[cell];
    auto scale = block_of(cell_scale, cell, cell_size);
    auto block = block_of(interior, cell, cell_size * cell_size).reshaped(cell_size, cell_size);
    scale.tail(ns).setConstant(std::sqrt(stiffness(cell) / geometry.measure) / means[cell].alpha);
    if (form.condensed) {
      block_of(mixing, cell, cell_size * rank) *= scale[0];
    } else {
      for (int i = 0; i < n0; ++i) scale[i] = 1 / std::sqrt(block(i, i));
    }
    block = scale.asDiagonal() * block * scale.asDiagonal();
  }
}

void LocalSystem::scale_loads() {
  for (std::size_t i = 0; i < loads.faces.size(); ++i) loads.faces[i] *= face_scale[i];
  for (std::size_t i = 0; i < loads.cells.size(); ++i) loads.cells[i] *= cell_scale[i];
}

}  // namespace spdwg
