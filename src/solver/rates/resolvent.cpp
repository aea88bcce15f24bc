#include "solver/rates/resolvent.hpp"

#include "core/interrupt.hpp"
#include "solver/presets.hpp"
#include "solver/steady.hpp"

namespace spdwg {

Columns inner_products(MPI_Comm comm, const Eigen::Ref<const Columns>& a,
                       const Eigen::Ref<const Columns>& b) {
  Columns sums = a.transpose() * b;
  reduce(comm, std::span(sums.data(), sums.size()), MPI_SUM);
  return sums;
}

void extend_basis(MPI_Comm comm, Columns& basis, Vector<any> vector) {
  const double given = length_of(comm, std::span(vector.data(), vector.size()));
  for (int pass = 0; pass < 2; ++pass) vector -= basis * inner_products(comm, basis, vector);
  const double left = length_of(comm, std::span(vector.data(), vector.size()));
  if (!(left > 1e-10 * given)) return;
  basis.conservativeResize(Eigen::NoChange, basis.cols() + 1);
  basis.rightCols(1) = vector / left;
}

Vector<any> scales_of(const ConservativeSystem& system) {
  Vector<any> scales(system.matrix().rows());
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell)
    block_of(scales, cell, system.size).fill(std::sqrt(system.mesh.local.cells[cell].measure));
  return scales;
}

Resolvent::Resolvent(const ConservativeSystem& of, double by, const Way& way,
                     const Reporter& reporter, Outcome& outcome)
    : system(of),
      shift(by),
      tolerance(number_option("-ksp_rtol", way.factors() ? 1e-12 : 1e-10, 0, 1)),
      scales(scales_of(of)),
      inverse_(of, by, way, reporter),
      outcome_(outcome),
      method_(way.describe()) {}

Vector<any> Resolvent::operator()(const Eigen::Ref<const Vector<any>>& y) {
  poll_interrupt(system.mesh.comm);
  const Vector<any> b = shift * scales.cwiseProduct(y);
  Vector<any> x(b.size());
  if (!inverse_.solve(std::span(b.data(), b.size()), std::span(x.data(), x.size()), tolerance,
                      outcome_)) {
    throw ConvergenceError(describe_failure(method_, outcome_) +
                           fmt::format(". Try {}, or a finer mesh if the drift is strong",
                                       as_option("solver", "direct")));
  }
  return scales.cwiseProduct(x);
}

}  // namespace spdwg
