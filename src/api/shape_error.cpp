// How far an answer is from resolved, as a whole.
#include <Eigen/Cholesky>

#include "api/state.hpp"

namespace spdwg {
namespace {

// From the first n monomials to orthonormal polynomials, on the cube of mean 0 and covariance I. In
// its frame a box is that cube, and any other cell is near it.
Eigen::MatrixXd orthonormaliser(const Monomials& monomials, int n) {
  Eigen::MatrixXd gram = Eigen::MatrixXd::Ones(n, n);
  for (int entry = 0; entry < n * n; ++entry) {
    for (int axis = 0; axis < monomials.variables; ++axis) {
      const int power = monomials.exponents[entry % n][axis] + monomials.exponents[entry / n][axis];
      gram(entry) *= power % 2 == 0 ? std::pow(3.0, 0.5 * power) / (power + 1) : 0;
    }
  }
  return gram.llt().matrixU();
}

// The L1 norms of u's parts in its last two degrees tell that of the next. The error is a few times
// that, since u is not the best fit.
double next_degree(const DistributedMesh& mesh, const Fields& fields) {
  const Spaces& n = fields.spaces;
  const Eigen::MatrixXd orthonormal = orthonormaliser(fields.monomials, n.ns);
  std::array<int, 3> starts{0, 0, n.ns};
  for (int i = 0; i < 2; ++i) starts[i] = n.s + i > 1 ? polynomial_count(n.dim, n.s + i - 2) : 0;
  std::vector<double> norms(2);
  Eigen::VectorXd parts;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const double* own = &fields.u[static_cast<std::size_t>(cell) * n.ns];
    parts.noalias() = orthonormal * Eigen::Map<const Eigen::VectorXd>(own, n.ns);
    for (int i = 0; i < 2; ++i) {
      norms[i] += mesh.local.cells[cell].measure *
                  parts.segment(starts[i], starts[i + 1] - starts[i]).norm();
    }
  }
  reduce(mesh.comm, norms, MPI_SUM);
  return norms[1] > 0 ? 2 * norms[1] * norms[1] / std::max(norms[0], norms[1]) : 0;
}

}  // namespace

double Solution::shape_error() const {
  const DistributedMesh& mesh = mesh_of(domain());
  const Fields& fields = state_->fields;
  std::vector<double> sums(2);
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const double measure = mesh.local.cells[cell].measure;
    if (!fields.indicators.empty()) sums[0] += std::sqrt(measure) * fields.indicators[cell];
    sums[1] += measure * std::abs(fields.means[cell]);
  }
  reduce(mesh.comm, sums, MPI_SUM);
  // Earlier outputs and modes have no indicators.
  if (sums[0] == 0 && !fields.backward) sums[0] = next_degree(mesh, fields);
  return sums[0] > 0 ? sums[0] / sums[1] : 0;
}

}  // namespace spdwg
