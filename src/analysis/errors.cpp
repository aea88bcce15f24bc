#include "analysis/errors.hpp"

#include "element/reference/cell_fit.hpp"
#include "element/samples.hpp"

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
    const Spaces& n = posed.spaces;
    const int degree = fields.backward ? n.k : n.s;
    const int order = std::max(n.order, 2 * degree + 4);
    Samples samples = Samples::on_cells(mesh.local, order, used);
    CellFit fit(mesh.local, degree, order);
    Vector<any> moments(fit.size());
    std::vector<double> errors;
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const Rule& rule = samples.select(cell);
      fit.select(cell, rule);
      errors.resize(rule.size());
      fit.evaluate_monomials(fields.answer(cell), fields.frames[cell], errors);
      const auto exact = samples(*regions[used[cell]].exact, "exact");
      double square = 0;
      for (int q = 0; q < rule.size(); ++q) {
        errors[q] -= exact[q];
        square += rule.weights[q] * errors[q] * errors[q];
      }
      fit.project(errors, {moments.data(), static_cast<std::size_t>(fit.size())});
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
