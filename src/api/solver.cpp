#include "api/state.hpp"
#include "io/result/result_file.hpp"
#include "problem/well_posed.hpp"
#include "solver/saddle_solver.hpp"

namespace spdwg {
namespace {

template <class T>
T& entry(std::vector<T>& entries, int index, const char* kind) {
  if (index < 0 || index >= count(entries))
    refuse("there is no {} {}: the problem has {}", kind, index, entries.size());
  return entries[index];
}

}  // namespace

struct Solver::State {
  State(Domain on, Problem problem, const Scheme& scheme, Preset preset)
      : domain(std::move(on)),
        posed(domain.state_->mesh, std::move(problem), scheme, domain.state_->reporter),
        solver(posed, preset, domain.state_->reporter, seconds) {}

  Solution solve(const Fields* guess) {
    const QuietPetscErrors quiet;
    if (stale) solver.reload();
    stale = false;
    auto result = std::make_shared<Solution::State>(Solution::State{
        domain, Fields(posed.spaces), posed.problem.type, posed.assignment.regions});
    Balance balance;
    const SolveReport report = solver.solve(result->fields, balance, guess);
    if (!report.converged) throw ConvergenceError(report.failure);
    result->iterations = report.iterations;
    result->statistics = analyse(posed, result->fields, balance);
    warn_of_doubts(posed, result->statistics, domain.state_->reporter);
    return Solution(result);
  }

  Domain domain;
  Discretisation posed;
  PhaseSeconds seconds{};
  SaddleSolver solver;
  bool stale = false;  // the right side has changed
};

Solver::Solver(const Domain& domain, Problem problem, const Scheme& scheme, Preset preset) {
  const QuietPetscErrors quiet;
  state_ = std::make_unique<State>(domain, std::move(problem), scheme, preset);
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

Solution Solver::solve() {
  return state_->solve(nullptr);
}

Solution Solver::solve(const Solution& guess) {
  if (guess.domain().state_ == state_->domain.state_) return state_->solve(&guess.state_->fields);
  if (guess.state_->file.empty())
    refuse("the guess is on another Domain; use the same one, or save the guess and load it");
  const StoredResult stored = read_result(guess.state_->file, state_->posed.mesh);
  return state_->solve(&stored.fields);
}

void Solver::set_source(int region, Field<double> source, std::optional<Field<double>> exact) {
  Problem changed = state_->posed.problem;
  entry(changed.regions, region, "region").source = std::move(source);
  changed.regions[region].exact = std::move(exact);
  require_fitting_data(changed);
  state_->posed.problem = std::move(changed);
  state_->stale = true;
}

void Solver::set_boundary_value(int boundary, Field<double> value) {
  Problem changed = state_->posed.problem;
  entry(changed.boundaries, boundary, "boundary").value = std::move(value);
  require_fitting_data(changed);
  state_->posed.problem = std::move(changed);
  state_->stale = true;
}

Mat Solver::matrix() const {
  return state_->solver.matrix();
}
KSP Solver::ksp() const {
  return state_->solver.ksp();
}

}  // namespace spdwg
