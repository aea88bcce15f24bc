#include "system/conservative/sweep.hpp"
#include "system/conservative/system.hpp"

namespace spdwg {
namespace {

// Collective.
void add_sources(const ConservativeSystem& system, RightSide& out) {
  const Discretisation& posed = system.posed;
  const Mesh& mesh = system.mesh.local;
  on_each_rank(system.mesh.comm, [&] {
    out.values.resize(system.matrix().rows());
    for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
      const Field<double>& source = posed.problem.regions[system.regions()[cell]].source;
      if (!source.is_constant()) continue;
      const double value = posed.problem.type == ProblemType::exit_time
                               ? 1
                               : sample(source, "source", mesh.dim, mesh.cells[cell].centroid);
      block_of(out.values, cell, system.size)[0] = mesh.cells[cell].measure * value;
      out.quality.add(mesh.cells[cell].measure, {.values = {}, .size = std::abs(value)});
    }
  });
  integrate_moments(
      system.mesh, posed.sources(posed.spaces.s), [&](int cell, const Moments& moments) {
        system.add_moments(cell, mesh.cells[cell].measure, moments.values, out.values);
        out.quality.add(mesh.cells[cell].measure, moments);
      });
  out.quality.sum(system.mesh.comm, posed.problem);
  on_each_rank(system.mesh.comm, [&] {
    for (const auto& [point, cell, part] : posed.assignment.shares) {
      const PointTerm& term = posed.problem.points[point];
      const double source = sample(term.source, "source", mesh.dim, term.at, mesh.data(cell));
      system.add_point(cell, term.at, part * source, out.values);
    }
  });
  for (int cell = 0; cell < system.mesh.owned_cells && !system.backward; ++cell) {
    const auto load = block_of(out.values, cell, system.size);
    out.negative_data = out.negative_data || load[0] < 0;
    out.source += load[0];
    out.totals.size += load.norm();
  }
  out.totals.imbalance = out.source;
}

void add_walls(const ConservativeSystem& system, RightSide& out) {
  const Discretisation& posed = system.posed;
  const Mesh& mesh = system.mesh.local;
  CellTerms<AnyDegree> terms(mesh, posed.spaces, posed.problem, system.regions(), lean_of(posed));
  WallTerms<AnyDegree> walls(system.mesh, posed.spaces, posed.problem, posed.assignment);
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
    bool is_set = false;
    for (const int face : mesh.cell_faces[cell]) {
      if (!system.mesh.is_boundary(face) || walls.data_on(face) == nullptr) continue;
      if (!std::exchange(is_set, true)) terms.set_cell(cell);
      walls.set(terms, face);
      walls.take_data();
      walls.add_load(system.backward, block_of(out.values, cell, system.size));
      out.given_fluxes.emplace_back(face, walls.given_flux());
      if (walls.leaks()) {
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
  add_sources(system, out);
  on_each_rank(system.mesh.comm, [&] { add_walls(system, out); });
  out.totals.sum(system.mesh.comm);
  return out;
}

}  // namespace spdwg
