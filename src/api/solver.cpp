#include "api/command/journal.hpp"
#include "api/state.hpp"
#include "core/prefixed_options.hpp"
#include "io/result/result_file.hpp"
#include "study/adapt/adapt.hpp"
#include "study/study.hpp"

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
  State(const Domain& domain, Problem problem, const Scheme& scheme, Preset chosen,
        std::string of_options)
      : journal(mesh_of(domain).comm),
        study(shared_mesh(domain), std::move(problem), scheme, journal),
        preset(chosen),
        prefix(std::move(of_options)) {
    if (!scheme.tolerance) pipeline.set_up(preset);
  }

  const SteadySolver& solver() {
    const QuietPetscErrors quiet;
    const PrefixedOptions options(prefix);
    if (!pipeline.is_set_up()) pipeline.set_up(preset);
    return pipeline.solver();
  }

  Solution solve(const Fields* guess) {
    const QuietPetscErrors quiet;
    const PrefixedOptions options(prefix);
    if (std::exchange(has_solved, true)) {
      journal.restart_clocks();
      journal.forget_warnings();
    }
    if (guess != nullptr && pipeline.posed().spaces.scheme.tolerance &&
        pipeline.posed().problem.type == ProblemType::transient)
      refuse("a tolerance chooses its own meshes, so the start must be the problem's `initial`");
    Solution solution =
        solution_of(pipeline.posed().spaces.scheme.tolerance ? study.meet_tolerance(preset)
                                                             : pipeline.solve({.guess = guess}));
    const Summary& summary = Access::state(solution).summary.value();
    if (!summary.solver.value().converged) throw ConvergenceError(summary.solver->failure);
    if (!summary.unmet.empty()) throw ToleranceError(summary.unmet, solution);
    return solution;
  }

  Journal journal;
  Study study;
  Pipeline& pipeline = study.pipeline();
  Preset preset;
  std::string prefix;
  bool has_solved = false;
};

Solver::Solver(const Domain& domain, Problem problem, const Scheme& scheme, Preset preset,
               const std::string& prefix) {
  const QuietPetscErrors quiet;
  const PrefixedOptions options(prefix);
  state_ =
      std::make_unique<State>(domain, std::move(problem), with_tolerance(scheme), preset, prefix);
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

Solution Solver::solve() {
  return state_->solve(nullptr);
}

Solution Solver::solve(const Solution& guess) {
  const Solution::State& given = Access::state(guess);
  const DistributedMesh& mesh = state_->pipeline.posed().mesh;
  // A tolerance makes its own meshes, and takes no guess.
  if (&mesh_of(given.domain) == &mesh || state_->pipeline.posed().spaces.scheme.tolerance)
    return state_->solve(&given.fields);
  if (given.file.empty())
    refuse("the guess is on another Domain; use the same one, or save the guess and load it");
  const StoredResult stored = read_result(given.file, mesh);
  return state_->solve(&stored.fields);
}

void Solver::set_source(int region, Field<double> source, std::optional<Field<double>> exact) {
  state_->study.change_data([&](Problem& problem) {
    entry(problem.regions, region, "region").source = source;
    problem.regions[region].exact = exact;
  });
}

void Solver::set_boundary_value(int boundary, Field<double> value) {
  state_->study.change_data(
      [&](Problem& problem) { entry(problem.boundaries, boundary, "boundary").value = value; });
}

Mat Solver::matrix() const {
  return state_->solver().matrix();
}
KSP Solver::ksp() const {
  return with_prefix(state_->solver().ksp(), state_->prefix);
}

}  // namespace spdwg
