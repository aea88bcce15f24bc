#include "study/adapt/shape.hpp"

#include <Eigen/Cholesky>
#include <numeric>

#include "study/adapt/refiner.hpp"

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

// Each owned cell's L1 error, over the whole answer's L1 norm.
using Errors = std::vector<double>;

Errors relative(const DistributedMesh& mesh, Errors errors, std::span<const double> means) {
  double size = 0;
  for (int cell = 0; cell < mesh.owned_cells; ++cell)
    size += mesh.local.cells[cell].measure * std::abs(means[cell]);
  size = reduce(mesh.comm, size, MPI_SUM);
  for (double& error : errors) error = size > 0 ? error / size : 0;
  return errors;
}

double total(MPI_Comm comm, const Errors& errors) {
  return reduce(comm, std::accumulate(errors.begin(), errors.end(), 0.0), MPI_SUM);
}

// The norms of u's parts in its last two degrees tell that of the next. The error is about twice
// that, since u is not the best fit.
Errors from_degrees(const DistributedMesh& mesh, const Spaces& n,
                    const Eigen::MatrixXd& orthonormal, std::span<const double> u) {
  const int last = n.s > 0 ? polynomial_count(n.dim, n.s - 1) : 0;
  const int before = n.s > 1 ? polynomial_count(n.dim, n.s - 2) : 0;
  Errors errors(mesh.owned_cells);
  std::vector<double> norms(2);
  Eigen::VectorXd parts;
  for (std::size_t cell = 0; cell < errors.size(); ++cell) {
    const double measure = mesh.local.cells[cell].measure;
    parts.noalias() = orthonormal * Eigen::Map<const Eigen::VectorXd>(&u[cell * n.ns], n.ns);
    norms[0] += measure * parts.segment(before, last - before).norm();
    norms[1] += errors[cell] = measure * parts.tail(n.ns - last).norm();
  }
  reduce(mesh.comm, norms, MPI_SUM);
  for (double& error : errors) error *= norms[1] < norms[0] ? 2 * norms[1] / norms[0] : 2;
  return errors;
}

// Visits those of the answer, and of each earlier output after the start. Outputs and modes have no
// indicators.
void for_each_errors(const Result& result, const std::function<void(const Errors&)>& visit) {
  const DistributedMesh& mesh = result.mesh();
  const Fields& fields = result.fields;
  const Eigen::MatrixXd orthonormal = orthonormaliser(fields.monomials, fields.spaces.ns);
  Errors errors(mesh.owned_cells);
  for (int cell = 0; cell < count(errors) && !fields.indicators.empty(); ++cell)
    errors[cell] = std::sqrt(mesh.local.cells[cell].measure) * fields.indicators[cell];
  if (total(mesh.comm, errors) == 0 && !fields.backward)
    errors = from_degrees(mesh, fields.spaces, orthonormal, fields.u);
  visit(relative(mesh, errors, fields.means));
  for (std::size_t i = 1; i + 1 < result.outputs.size(); ++i) {
    const Snapshot& output = result.outputs[i];
    visit(relative(mesh, from_degrees(mesh, fields.spaces, orthonormal, output.u), output.means));
  }
}

// The greatest power of two such that the errors under it add up to no more than `allowed`.
double threshold(MPI_Comm comm, const Errors& errors, double allowed) {
  constexpr int powers = 64;  // on each side of 1
  std::vector<double> sums(2 * powers + 1);
  for (const double error : errors) {
    if (error > 0) sums[std::clamp(std::ilogb(error), -powers, powers) + powers] += error;
  }
  reduce(comm, sums, MPI_SUM);
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  const auto first = std::upper_bound(sums.begin(), sums.end(), allowed) - sums.begin();
  return std::ldexp(1.0, static_cast<int>(first) - powers);
}

}  // namespace

double shape_error(const Result& result) {
  double largest = 0;
  for_each_errors(result, [&](const Errors& errors) {
    largest = std::max(largest, total(result.mesh().comm, errors));
  });
  return largest;
}

SharedMesh finer_for_shape(const Result& result, double wanted) {
  const DistributedMesh& mesh = result.mesh();
  std::vector<Forest::Mark> marks(mesh.owned_cells);
  for_each_errors(result, [&](const Errors& errors) {
    const double sum = total(mesh.comm, errors);
    if (sum <= wanted) return;
    const double least = threshold(mesh.comm, errors, std::max(0.4 * wanted, 0.03 * sum));
    for (std::size_t cell = 0; cell < errors.size(); ++cell) {
      if (errors[cell] >= least) marks[cell].levels = 1;
    }
  });
  SharedMesh finer = result.shared;
  refine_marked(finer, marks);
  return finer;
}

}  // namespace spdwg
