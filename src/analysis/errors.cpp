#include "analysis/errors.hpp"

#include "element/basis.hpp"
#include "element/samples.hpp"
#include "system/same_rule.hpp"

namespace spdwg {

Named<double> measure_errors(const Discretisation& posed, const Fields& fields,
                             const Balance& balance) {
  const DistributedMesh& mesh = posed.mesh;
  const auto& regions = posed.problem.regions;
  const auto& used = posed.assignment.regions;
  if (any_rank(mesh.comm, std::any_of(used.begin(), used.end(),
                                      [&](int region) { return !regions[region].exact; })))
    return {};

  std::array<double, 5> squares{balance.dual_squares[0], balance.dual_squares[1],
                                balance.dual_squares[2], 0, 0};
  on_each_rank(mesh.comm, [&] {
    const int degree = fields.backward ? posed.spaces.k : posed.spaces.s;
    Samples samples =
        Samples::on_cells(mesh.local, std::max(posed.spaces.order, 2 * degree + 4), used);
    Basis<any, any> basis(mesh.local.dim, degree);
    Vector<any> moments(basis.monomials.size());
    SameRule same_rule;
    Table<1> approximation;
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const Rule& rule = samples.select(cell);
      if (!same_rule.holds(mesh.local, cell, rule, basis.rule)) {
        basis.rule = rule;
        basis.frame = fields.frames[cell];
        basis.orthonormalise();
      }
      auto values = approximation.resize(basis.rule.size(), 1);
      values.noalias() = basis.values.view() *
                         Eigen::Map<const Vector<any>>(fields.answer(cell).data(), moments.size());
      const auto exact = samples(*regions[used[cell]].exact, "exact");
      double square = 0;
      basis.project(
          [&](int q) {
            const double error = values[q] - exact[q];
            square += basis.rule.weights[q] * error * error;
            return error;
          },
          moments);
      squares[3] += mesh.local.cells[cell].measure * moments.squaredNorm();
      squares[4] += mesh.local.cells[cell].measure * square;
    }
  });
  reduce(mesh.comm, squares, MPI_SUM);
  constexpr std::array names{"eps_0", "eps_b", "eps_n", "e_h", "u"};
  Named<double> errors;
  for (int i = fields.backward ? 3 : 0; i < count(names); ++i)
    errors.emplace_back(names[i], std::sqrt(std::max(0.0, squares[i])));
  return errors;
}

}  // namespace spdwg
