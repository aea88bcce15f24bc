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

// Each owned cell's L1 error, and what a degree more would leave of their sum.
struct Errors {
  std::vector<double> cells;
  double decay = 1;
};

double total(MPI_Comm comm, const Errors& errors) {
  return reduce(comm, std::accumulate(errors.cells.begin(), errors.cells.end(), 0.0), MPI_SUM);
}

// Over the whole answer's L1 norm.
Errors relative(const DistributedMesh& mesh, Errors errors, std::span<const double> means) {
  double size = 0;
  for (int cell = 0; cell < mesh.owned_cells; ++cell)
    size += mesh.local.cells[cell].measure * std::abs(means[cell]);
  size = reduce(mesh.comm, size, MPI_SUM);
  for (double& error : errors.cells) error = size > 0 ? error / size : 0;
  return errors;
}

// The norms of u's parts in its last two degrees tell that of the next. The error is about twice
// that, since u is not the best fit. A cell has `stride` coefficients.
Errors from_degrees(const DistributedMesh& mesh, const Spaces& n,
                    const Eigen::MatrixXd& orthonormal, std::span<const double> u, int stride) {
  const int last = n.s > 0 ? polynomial_count(n.dim, n.s - 1) : 0;
  const int before = n.s > 1 ? polynomial_count(n.dim, n.s - 2) : 0;
  Errors errors{std::vector<double>(mesh.owned_cells)};
  std::vector<double> norms(2);
  Eigen::VectorXd parts;
  for (std::size_t cell = 0; cell < errors.cells.size(); ++cell) {
    const double measure = mesh.local.cells[cell].measure;
    parts.noalias() = orthonormal.bottomRightCorner(n.ns - before, n.ns - before) *
                      Eigen::Map<const Eigen::VectorXd>(&u[cell * stride + before], n.ns - before);
    norms[0] += measure * parts.head(last - before).norm();
    norms[1] += errors.cells[cell] = measure * parts.tail(n.ns - last).norm();
  }
  reduce(mesh.comm, norms, MPI_SUM);
  if (norms[1] < norms[0]) errors.decay = norms[1] / norms[0];
  for (double& error : errors.cells) error *= 2 * errors.decay;
  return errors;
}

// Visits those of the answer, and of each earlier output after the start. Outputs and modes have no
// indicators.
void for_each_errors(const Result& result, const std::function<void(const Errors&)>& visit) {
  const DistributedMesh& mesh = result.mesh();
  const Fields& fields = result.fields;
  const Spaces& n = fields.spaces;
  const Eigen::MatrixXd orthonormal = orthonormaliser(fields.monomials, n.ns);
  const Errors spectral =
      from_degrees(mesh, n, orthonormal, fields.backward ? fields.rho_0 : fields.u,
                   fields.backward ? n.n0 : n.ns);
  Errors errors{std::vector<double>(mesh.owned_cells), spectral.decay};
  for (int cell = 0; cell < mesh.owned_cells && !fields.indicators.empty(); ++cell)
    errors.cells[cell] = std::sqrt(mesh.local.cells[cell].measure) * fields.indicators[cell];
  const bool has_indicators = total(mesh.comm, errors) > 0 || fields.backward;
  visit(relative(mesh, has_indicators ? errors : spectral, fields.means));
  for (std::size_t i = 1; i + 1 < result.outputs.size(); ++i) {
    const Snapshot& output = result.outputs[i];
    visit(relative(mesh, from_degrees(mesh, n, orthonormal, output.u, n.ns), output.means));
  }
}

}  // namespace

double shape_error(const Result& result) {
  double largest = 0;
  for_each_errors(result, [&](const Errors& errors) {
    largest = std::max(largest, total(result.mesh().comm, errors));
  });
  return largest;
}

std::vector<Goal> goals_for_shape(const Result& result, double wanted) {
  constexpr double margin = 0.6;
  constexpr int most_goals = 32;  // beyond these, outputs share one in turn
  std::vector<Goal> goals;
  int seen = 0;
  for_each_errors(result, [&](const Errors& errors) {
    if (total(result.mesh().comm, errors) <= wanted) return;
    const std::size_t cells = errors.cells.size();
    if (seen < most_goals)
      goals.push_back({std::vector<double>(cells), std::vector<double>(cells)});
    Goal& goal = goals[seen++ % most_goals];
    for (std::size_t cell = 0; cell < cells; ++cell) {
      goal.errors[cell] = std::max(goal.errors[cell], errors.cells[cell] / (margin * wanted));
      goal.decays[cell] = std::max(goal.decays[cell], errors.decay);
    }
  });
  return goals;
}

Finer finer_for_shape(const Result& result, double wanted, int highest) {
  const int s = result.fields.spaces.s;
  const Remedy plan = cheapest_plan(result.mesh(), s, highest, goals_for_shape(result, wanted));
  std::vector<Forest::Mark> marks(result.mesh().owned_cells);
  for (int cell = 0; cell < count(marks); ++cell) marks[cell].levels = plan.halves(cell) ? 1 : 0;
  SharedMesh finer = result.shared;
  refine_marked(finer, marks);
  return {std::move(finer), s + 1 + plan.degrees};
}

}  // namespace spdwg
