#include "element/conservative/walls.hpp"
#include "element/moments.hpp"
#include "system/conservative/system.hpp"

namespace spdwg {
namespace {

void add_sources(const ConservativeSystem& system, RightSide& out) {
  const Discretisation& posed = system.posed;
  const int n = system.size;
  Moments moments(system.mesh.local, posed.spaces.s, posed.spaces.order, posed.assignment.regions);
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
    const double measure = system.mesh.local.cells[cell].measure;
    const Field<double>& source = posed.problem.regions[system.regions()[cell]].source;
    auto load = block_of(out.values, cell, n);
    if (posed.problem.type == ProblemType::exit_time) {
      load[0] = measure;
      continue;
    }
    if (source.is_constant()) {
      load[0] = measure * sample(source, "source", posed.spaces.dim, system.frames()[cell].origin);
    } else {
      const auto monomial = moments(cell, system.frames()[cell], source, "source");
      const double* basis = system.in_monomials(cell);
      for (int j = 0; j < n; ++j) {
        for (int i = 0; i <= j; ++i) load[j] += measure * basis[j * n + i] * monomial[i];
      }
    }
    out.negative_data = out.negative_data || load[0] < 0;
    out.source += load[0];
    out.totals.size += load.norm();
  }
  out.totals.imbalance = out.source;
}

void add_walls(const ConservativeSystem& system, RightSide& out) {
  const Discretisation& posed = system.posed;
  const Mesh& mesh = system.mesh.local;
  CellTerms<AnyDegree> terms(mesh, posed.spaces, posed.problem, system.regions());
  WallTerms<AnyDegree> walls(system.mesh, posed.spaces, posed.problem, posed.assignment);
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
    bool is_set = false;
    for (const int face : mesh.cell_faces[cell]) {
      if (!mesh.is_exposed(face) || walls.data_on(face) == nullptr) continue;
      if (!std::exchange(is_set, true)) terms.set_cell(cell);
      walls.set(terms, face);
      walls.take_data();
      walls.add_load(system.backward, block_of(out.values, cell, system.size));
      if (walls.absorbs()) {
        out.totals.any_lift = out.totals.any_lift || !walls.data.isZero(0);
      } else {
        out.totals.imbalance -= walls.given_flux();
        out.totals.size += walls.side.measure * walls.data.norm();
      }
    }
  }
  out.negative_data = out.negative_data || walls.negative_data;
}

}  // namespace

RightSide right_side(const ConservativeSystem& system) {
  RightSide out;
  on_each_rank(system.mesh.comm, [&] {
    out.values.resize(system.matrix().rows());
    add_sources(system, out);
    add_walls(system, out);
  });
  out.totals.sum(system.mesh.comm);
  return out;
}

}  // namespace spdwg
