#include "system/primal_dual/rough_sources.hpp"

namespace spdwg {

RoughSources::RoughSources(const Discretisation& posed) {
  const Mesh& mesh = posed.mesh.local;
  for (int cell = 0; cell < posed.mesh.owned_cells; ++cell) {
    const Field<double>& source = posed.problem.regions[posed.assignment.regions[cell]].source;
    if (source.is_constant())
      quality_.add(mesh.cells[cell].measure, {.values = {}, .size = std::abs(source({}))});
  }
  integrate_moments(
      posed.mesh, posed.sources(posed.spaces.k), [&](int cell, const Moments& moments) {
        quality_.add(mesh.cells[cell].measure, moments);
        if (moments.is_rough)
          moments_[cell] = Eigen::Map<const Vector<any>>(moments.values.data(), posed.spaces.n0);
      });
  quality_.sum(posed.mesh.comm, posed.problem);
}

void RoughSources::correct(int cell, double measure, CellSystem& system) const {
  const auto found = moments_.find(cell);
  if (found == moments_.end()) return;
  auto load = system.cell_load.head(found->second.size());
  system.source_size -= load.norm();
  load = -measure * system.in_monomials.transpose().lazyProduct(found->second);
  system.source_size += load.norm();
  system.source = -load[0];
}

}  // namespace spdwg
