#include "solver/primal_dual/saddle_solver.hpp"

#include "preconditioner/auxiliary_cycle.hpp"
#include "solver/conservative/ways.hpp"
#include "solver/primal_dual/plan.hpp"
#include "system/conservative/system.hpp"
#include "system/primal_dual/mass_constraint.hpp"
#include "system/primal_dual/recovery.hpp"
#include "system/sparse.hpp"

namespace spdwg {
namespace {

// The unknowns are scaled to make the Schur complement close to this.
OwnedMat minus_identity(Mat like) {
  PetscInt first = 0;
  PetscInt last = 0;
  check(MatGetOwnershipRange(like, &first, &last));
  RowCollector rows;
  for (PetscInt row = first; row < last; ++row) {
    rows.add(row, -1);
    rows.end_row();
  }
  return rows.build(PetscObjectComm(reinterpret_cast<PetscObject>(like)),
                    static_cast<int>(last - first), first);
}

std::string advice(const Plan& plan, const Outcome& outcome) {
  if (outcome.reason == "DIVERGED_PC_FAILED") {
    return fmt::format(
        "The preconditioner could not be built: a factorisation may have run out of memory, or met "
        "a zero pivot. Try {}, or see {}",
        as_option("solver", "coupled"), as_switch("ksp_view"));
  }
  if (plan.preset == Preset::iterative || plan.preset == Preset::coupled) {
    return fmt::format("Try a larger {}, {}, or {}; {} shows the progress", as_option("ksp_max_it"),
                       as_option("smoother_sweeps", "4"), as_option("solver", "direct"),
                       as_switch("ksp_monitor"));
  }
  return fmt::format("Try a larger {} or {}, or another {}; {} shows the progress",
                     as_option("ksp_max_it"), as_option("ksp_rtol"), as_option("solver"),
                     as_switch("ksp_monitor"));
}

}  // namespace

void check_coefficients(const Discretisation& posed) {
  if (posed.spaces.is_conservative()) {
    const RightSide right =
        right_side(ConservativeSystem(posed, make_ways(posed, Preset::automatic).now().storage));
    if (is_steady(posed.problem.type)) right.totals.require_solvable(posed);
    return;
  }
  Loads loads;
  const RoughSources sources(posed);
  on_each_rank(posed.mesh.comm, [&] {
    const auto kernel =
        CellKernel::create(posed.mesh, posed.spaces, posed.problem, posed.assignment);
    CellSystem system;
    for (int cell = 0; cell < posed.mesh.owned_cells; ++cell) {
      kernel->compute(cell, system);
      sources.correct(cell, posed.mesh.local.cells[cell].measure, system);
      loads.count_data(system);
    }
  });
  loads.sum(posed.mesh.comm);
  loads.require_solvable(posed);
}

struct SaddleSolver::State {
  const Discretisation& posed;
  const Reporter& reporter;
  PhaseSeconds& seconds;
  Fallbacks<Plan> plans;
  std::unique_ptr<LocalSystem> system = {};
  OwnedMat matrix = {};
  std::unique_ptr<MassConstraint> constraint = {};
  std::unique_ptr<Krylov> krylov = {};

  void set_up() {
    const Plan& plan = plans.now();
    MPI_Comm comm = posed.mesh.comm;
    krylov.reset();
    constraint.reset();
    matrix.reset();
    system.reset();
    std::optional<Factors> factors = assemble(plan);
    reporter.progress("setting up the solver: " + plan.describe());
    const PhaseTimer timer(comm, Phase::setup, seconds);
    DefaultOptions options;
    Method method;
    if (plan.first_restart(posed)) method.longer_restart = long_restart(posed);
    plan.set_defaults(options, posed);
    OwnedMat schur;
    if (plan.splits_fields()) {
      Mat primal = nullptr;
      check(MatNestGetSubMat(matrix, 1, 1, &primal));
      method.schur = schur = minus_identity(primal);
    }
    if (factors) {
      method.estimates = posed.assignment.absorbs && !is_backward(posed.problem.type);
      method.cycle = [&] {
        return std::make_unique<AuxiliaryCycle>(*system, std::move(*factors), plan.scope(),
                                                plan.smoothing, plan.sweeps);
      };
    }
    krylov = std::make_unique<Krylov>(constraint ? constraint->bordered() : matrix, matrix, method,
                                      reporter);
  }

  // Makes the system and the matrix. Returns the factors, if the plan has a cycle to use them.
  std::optional<Factors> assemble(const Plan& plan) {
    reporter.progress(fmt::format("assembling {} unknowns ({} once condensed)",
                                  posed.dual_unknowns() + posed.primal_unknowns(),
                                  posed.condensed_unknowns()));
    const PhaseTimer timer(posed.mesh.comm, Phase::assembly, seconds);
    LocalSystem::Assembled parts = LocalSystem::assemble(posed, plan.reduction);
    system = std::move(parts.system);
    system->loads().require_solvable(posed);
    const bool closed = !posed.assignment.absorbs;
    matrix = assemble_matrix(*system, parts.factors, parts.interior, plan.storage,
                             closed && !plan.cycle);
    if (closed)
      constraint =
          std::make_unique<MassConstraint>(*system, matrix, plan.storage == DualStorage::whole);
    return plan.cycle ? std::optional(std::move(parts.factors)) : std::nullopt;
  }

  Outcome solve(Fields& fields, Balance& balance, const Fields* guess) const {
    const PhaseTimer timer(posed.mesh.comm, Phase::solve, seconds);
    OwnedVec x;
    OwnedVec b;
    check(MatCreateVecs(matrix, x.out(), b.out()));
    {
      const Entries<double> entries(b);
      const Loads& loads = system->loads();
      std::copy(loads.cells.begin(), loads.cells.end(),
                std::copy(loads.faces.begin(), loads.faces.end(), entries.begin()));
    }
    if (constraint) constraint->adjust(b, posed.problem.type == ProblemType::stationary ? 1 : 0);
    if (guess != nullptr) set_guess(*system, *guess, x);
    Outcome outcome = krylov->solve(b, x, guess != nullptr, plans.has_next());
    if (outcome.converged)
      recover(*system, x, constraint ? constraint->finish(x) : 0, fields, balance);
    return outcome;
  }
};

SaddleSolver::SaddleSolver(const Discretisation& posed, Preset preset, const Reporter& reporter,
                           PhaseSeconds& seconds)
    : state_(new State{posed, reporter, seconds, {make_plans(posed, preset)}}) {
  state_->set_up();
}

SaddleSolver::~SaddleSolver() = default;

SolveReport SaddleSolver::solve(Fields& fields, Balance& balance, const Fields* guess,
                                bool /*is_last*/) {
  Fallbacks<Plan>& plans = state_->plans;
  for (;; state_->set_up()) {
    const Outcome outcome = state_->solve(fields, balance, guess);
    SolveReport report(plans.now().preset, outcome);
    if (outcome.converged && outcome.spoilt) {
      state_->reporter.warning(
          fmt::format("rounding may have spoilt the answer: it keeps the relative residual at "
                      "{:.1e}. Use {}, which works in twice the precision",
                      outcome.residual, as_option("form", "conservative")));
    }
    if (outcome.converged) return report;
    const std::string failure = describe_failure(plans.now().describe(), outcome);
    if (!plans.go_on(failure, state_->reporter)) {
      report.failure = failure + ". " + advice(plans.now(), outcome);
      return report;
    }
  }
}

void SaddleSolver::reload() {
  const PhaseTimer timer(state_->posed.mesh.comm, Phase::assembly, state_->seconds);
  state_->system->reload();
  state_->system->loads().require_solvable(state_->posed);
}

Mat SaddleSolver::matrix() const {
  return state_->matrix;
}

KSP SaddleSolver::ksp() const {
  return state_->krylov->ksp();
}

}  // namespace spdwg
