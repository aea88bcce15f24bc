#include "system/conservative/system.hpp"

namespace spdwg {

std::vector<double> from_fields(const ConservativeSystem& system, const Fields& fields) {
  std::vector<double> x(system.matrix().rows());
  on_each_rank(system.mesh.comm, [&] {
    const int n = system.size;
    const Monomials monomials(fields.spaces.dim, system.posed.spaces.s);
    Quadrature rules(system.posed.spaces.s + fields.spaces.k);
    Rule rule;
    std::vector<double> powers(n);
    std::vector<double> moments(n);
    for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
      rules.on_cell(system.mesh.local, cell, rule);
      std::fill(moments.begin(), moments.end(), 0);
      for (int q = 0; q < rule.size(); ++q) {
        const Point xi = system.frames()[cell].axes * rule.offsets[q];
        moments[0] += powers[0] = rule.weights[q] * fields.value(cell, rule.point(q));
        for (int j = 1; j < n; ++j)
          moments[j] += powers[j] = powers[monomials.parent(j)] * xi[monomials.axis[j]];
      }
      system.add_moments(cell, 1, moments, x);
    }
  });
  return x;
}

}  // namespace spdwg
