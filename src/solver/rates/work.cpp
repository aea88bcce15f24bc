#include "solver/rates/work.hpp"

#include "core/pace.hpp"
#include "solver/rates/search.hpp"

namespace spdwg {

// Each new vector is solved for, and made orthogonal to the whole Krylov space. Every rank also
// finds the eigenvalues of that space's matrix. The factors are fitted to runs with 50 to 200
// rates.
RatesWork rates_work(const Discretisation& posed) {
  if (posed.problem.type != ProblemType::rates) return {};
  const int count = posed.problem.count;
  constexpr double operations_a_second = 4e9;
  const auto unknowns = static_cast<double>(posed.primal_unknowns());
  const double space = std::min<double>(search_size({count}), unknowns);
  const double solves = 4.4 * space;
  const double vectors = space + 14.0 * count;
  const double a_solve = 300.0 * posed.spaces.ns * (posed.spaces.dim - 0.5);  // for each unknown
  const double shared = solves * unknowns * (6 * space + a_solve) / size_of(posed.mesh.comm);
  return {solves, 8 * vectors * unknowns, (shared + 60 * std::pow(space, 3)) / operations_a_second};
}

void announce_rates(const Discretisation& posed, const Reporter& reporter) {
  const RatesWork work = rates_work(posed);
  if (work.seconds <= long_work) return;
  reporter.notice(fmt::format(
      "{}{} rates of {} unknowns take some {:.0f} solves, {:.2g} GB of vectors and roughly {}; "
      "error bars may take several times as long again. The work grows as the square of the count",
      prefix(posed.problem.origin), posed.problem.count, posed.primal_unknowns(), work.solves,
      work.bytes / 1e9, describe_seconds(work.seconds)));
}

}  // namespace spdwg
