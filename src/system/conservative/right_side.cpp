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
      const Field<double>& source = posed.problem.regions[posed.assignment.regions[cell]].source;
      if (!source.is_constant()) continue;
      const double value = posed.problem.type == ProblemType::exit_time
                               ? 1
                               : sample(source, "source", mesh.dim, mesh.cells[cell].centroid);
      block_of(out.values, cell, system.size)[0] = mesh.cells[cell].measure * value;
      out.quality.add(mesh.cells[cell].measure, {.values = {}, .size = std::abs(value)});
    }
  });
  const SourceQuality varying = system.add_integral(posed.sources(posed.spaces.s), 1, out.values);
  out.quality.size += varying.size;
  out.quality.error += varying.error;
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

}  // namespace

RightSide right_side(const ConservativeSystem& system) {
  RightSide out;
  add_sources(system, out);
  on_each_rank(system.mesh.comm, [&] { system.matrix().add_wall_data(out); });
  out.totals.sum(system.mesh.comm);
  return out;
}

}  // namespace spdwg
