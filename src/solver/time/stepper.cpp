#include "solver/time/stepper.hpp"

#include "core/default_options.hpp"
#include "problem/timing.hpp"
#include "solver/presets.hpp"

namespace spdwg {
namespace {

// With no way out, L is singular, and only M / length keeps a stage solvable. Rounding ends that
// for steps of some 1e22 times the fastest mode's time. So u is taken to be at rest once a step of
// 1e18 leaves it still, which misses only rates that are lost in rounding as it is.
constexpr double longest_trial = 1e18;
constexpr double still = 1e-12;  // of u, and a hundred times what rounding adds in such a step

// From 3.25 on, PETSc renames -ts_dt in its database as it reads it.
const char* step_option() {
  return find_option("-ts_time_step") ? "-ts_time_step" : "-ts_dt";
}

// PETSc's other methods need more of an equation than a rate and a shifted solve. Given only those,
// some crash or return zero.
void require_method(const std::string& type) {
  const std::vector<std::string> known{TSARKIMEX, TSROSW,  TSBDF, TSBEULER, TSCN,   TSTHETA,
                                       TSALPHA,   TSEIMEX, TSRK,  TSSSP,    TSEULER};
  if (std::find(known.begin(), known.end(), type) == known.end())
    refuse("{} cannot step this equation. These can: {}", as_option("ts_type", type),
           join(known, ", "));
}

// The other Rosenbrock methods need the equation's derivative by t, and without it have order 1.
void require_w_method() {
  const std::vector<std::string> known{TSROSWRA34PW2, TSROSWRA3PW,  TSROSW2M,
                                       TSROSW2P,      TSROSWTHETA1, TSROSWASSP3P3S1C};
  const std::string type = find_option("-ts_rosw_type").value_or(TSROSWRA34PW2);
  if (std::find(known.begin(), known.end(), type) == known.end())
    refuse("{} loses its order where a field depends on t. These keep theirs: {}",
           as_option("ts_rosw_type", type), join(known, ", "));
}

}  // namespace

Stepper::Stepper(Equation& equation, const Time& time, Preset preset, const Reporter& reporter,
                 SolveReport& report)
    : equation_(equation),
      comm_(equation.system().mesh.comm),
      reporter_(reporter),
      report_(report),
      stages_(equation, preset, Stride::steps, reporter, report),
      rows_(equation.load().size()),
      tolerance_(std::max(1e-14, number_option("-ts_rtol", time.tolerance, 0, 1))),
      end_(time.end),
      scales_tolerance_(!find_option("-ts_atol")),
      b_(rows_) {
  const std::size_t size = rows_ + equation.outlets();
  check(VecCreateMPI(comm_, static_cast<PetscInt>(size), PETSC_DETERMINE, state_.out()));
  check(VecZeroEntries(state_));
  tolerances_ = vector_like(state_);
  jacobian_ = shell_matrix(comm_, size, [](Vec x, Vec y) { check(VecCopy(x, y)); });
  check(TSCreate(comm_, ts_.out()));

  DefaultOptions options;
  const std::string type = options.set("-ts_type", TSARKIMEX);
  require_method(type);
  if (type == TSROSW && !equation.is_autonomous()) require_w_method();
  if (type == TSARKIMEX) {
    // Without an explicit part, a current PETSc finds the first slope from a scaled Jacobian, which
    // our solver does not read. It also takes any rate above 1e16 for an algebraic constraint.
    check(TSSetRHSFunction(
        ts_, nullptr, [](TS, PetscReal, Vec, Vec rate, void*) { return VecZeroEntries(rate); },
        nullptr));
    options.set("-ts_arkimex_type", TSARKIMEX4);
    options.set("-ts_arkimex_fully_implicit", "true");
  }
  if (time.step) options.set("-ts_adapt_type", TSADAPTNONE);
  options.set("-ts_adapt_wnormtype", "infinity");
  check(TSSetMaxStepRejections(ts_, 100));
  connect(type == TSRK || type == TSEULER || type == TSSSP);
  check(TSSetMaxTime(ts_, end_));
  check(TSSetErrorIfStepFails(ts_, PETSC_FALSE));
  check(TSSetTolerances(ts_, 0, scales_tolerance_ ? tolerances_ : Vec{}, tolerance_, nullptr));
  check(TSSetSolution(ts_, state_));
  check(TSSetFromOptions(ts_));
  check(TSSetExactFinalTime(ts_, TS_EXACTFINALTIME_STEPOVER));  // the caller lands on its times
  check(TSSetUp(ts_));

  TSAdapt control = nullptr;
  TSAdaptType kind = nullptr;
  check(TSGetAdapt(ts_, &control));
  check(TSAdaptGetType(control, &kind));
  if (std::string_view(kind) == TSADAPTNONE)
    even_step_ =
        number_option(step_option(), time.step.value_or(end_ / 1000), 1e-9 * end_, Box::far);
  report_.method = type;
  if (type == TSARKIMEX) report_.method += " " + find_option("-ts_arkimex_type").value_or("");
}

// After a failure the rest of the step does nothing.
template <class Work>
PetscErrorCode Stepper::guarded(Vec result, const Work& work) {
  try {
    if (!failure_ && report_.failure.empty()) work();
  } catch (...) {
    failure_ = std::current_exception();
  }
  if (!failure_ && report_.failure.empty()) return static_cast<PetscErrorCode>(0);
  return as_callback([&] {
    check(TSSetConvergedReason(ts_, TS_DIVERGED_NONLINEAR_SOLVE));
    if (result != nullptr) check(VecZeroEntries(result));
  });
}

// The stages' SNES and KSP only pass each system on to our own solver, which has the user's
// options.
void Stepper::connect(bool is_explicit) {
  if (is_explicit) {
    return check(TSSetRHSFunction(
        ts_, nullptr,
        [](TS, PetscReal t, Vec x, Vec rate, void* context) {
          auto& self = *static_cast<Stepper*>(context);
          return self.guarded(rate, [&] { self.find_rate(t, x, rate); });
        },
        this));
  }
  check(TSSetProblemType(ts_, TS_LINEAR));
  check(TSSetIFunction(
      ts_, nullptr,
      [](TS, PetscReal t, Vec x, Vec derivative, Vec f, void* context) {
        auto& self = *static_cast<Stepper*>(context);
        return self.guarded(f, [&] {
          self.find_rate(t, x, f);
          check(VecAYPX(f, -1, derivative));
        });
      },
      this));
  check(TSSetIJacobian(
      ts_, jacobian_, jacobian_,
      [](TS, PetscReal t, Vec, Vec, PetscReal shift, Mat, Mat, void* context) {
        auto& self = *static_cast<Stepper*>(context);
        self.shift_ = shift;
        self.jacobian_time_ = t;
        return static_cast<PetscErrorCode>(0);
      },
      this));
  SNES snes = nullptr;
  KSP ksp = nullptr;
  PC pc = nullptr;
  check(TSGetSNES(ts_, &snes));
  check(SNESSetOptionsPrefix(snes, "stage_"));
  check(SNESSetType(snes, SNESKSPONLY));
  check(SNESGetKSP(snes, &ksp));
  check(KSPSetType(ksp, KSPPREONLY));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetContext(pc, this));
  check(PCShellSetApply(pc, [](PC shell, Vec f, Vec change) {
    Stepper* self = nullptr;
    if (const PetscErrorCode code = PCShellGetContext(shell, &self)) return code;
    return self->guarded(change, [&] { self->solve_stage(f, change); });
  }));
}

void Stepper::find_rate(double t, Vec x, Vec rate) {
  equation_.set_time(std::clamp(t, window_[0], window_[1]));
  const ConservativeSystem& system = equation_.system();
  const Entries<double> out(rate);
  equation_.find_residual(Entries<const double>(x).first(rows_), exactly_, out.first(rows_),
                          out.subspan(rows_));
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell)
    block_of(out, cell, system.size) /= system.mesh.local.cells[cell].measure;
}

void Stepper::solve_stage(Vec f, Vec change) {
  // A Rosenbrock method has its order only if all stages solve with the operator of the first.
  equation_.set_time(std::clamp(jacobian_time_, window_[0], window_[1]));
  const ConservativeSystem& system = equation_.system();
  const Entries<const double> given(f);
  const Entries<double> out(change);
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
    block_of(b_, cell, system.size) =
        system.mesh.local.cells[cell].measure * block_of(given, cell, system.size);
  }
  // As u dies away, the squares in the solvers' norms would underflow. A power of 2 changes no
  // digit.
  double largest = 0;
  for (const double value : b_) largest = std::max(largest, std::abs(value));
  largest = reduce(comm_, largest, MPI_MAX);
  const double unit = std::ldexp(1.0, std::ilogb(std::clamp(largest, 1e-300, 1.0)));
  scratch_.resize(rows_);
  std::transform(b_.begin(), b_.end(), scratch_.begin(), [&](double b) { return b / unit; });
  // A residual r leaves an error of at most about r / (shift M).
  const double target = 0.02 * tolerance_ * shift_ * weighted_size_;
  if (!stages_.solve(shift_, scratch_, out.first(rows_), target / unit)) return;
  for (double& value : out.first(rows_)) value *= unit;
  equation_.balance(shift_, b_, out.first(rows_), out.subspan(rows_));
  for (std::size_t i = rows_; i < out.size(); ++i) out[i] = (out[i] + given[i]) / shift_;
}

// The tolerance follows u down, so that the tail of a survival keeps its digits.
void Stepper::set_scale() {
  const ConservativeSystem& system = equation_.system();
  double largest = 0;
  std::array<double, 2> sums{};
  {
    const Entries<const double> u(state_);
    for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
      const double measure = system.mesh.local.cells[cell].measure;
      const double size = block_of(u, cell, system.size).norm();
      largest = std::max(largest, std::isnan(size) ? Box::far : size);
      sums[0] += std::pow(measure * std::max(size, floor_), 2);
      sums[1] += measure * size;
    }
  }
  reduce(comm_, sums, MPI_SUM);
  weighted_size_ = std::sqrt(sums[0]);
  largest = reduce(comm_, largest, MPI_MAX);
  if (largest > runaway_size) report_.failure = runaway_notice();
  floor_ = std::max(floor_, faded_share * sums[1] / system.mesh.measure);
  size_ = std::max(largest, floor_);
  const Entries<double> allowed(tolerances_);
  std::fill(allowed.begin(), allowed.end(), 1e300);
  std::fill_n(allowed.begin(), rows_, std::max(tolerance_ * size_, 1e-200));
}

void Stepper::start(std::span<const double> u, double t, double floor) {
  std::copy(u.begin(), u.end(), Entries<double>(state_).begin());
  floor_ = floor;
  set_time(t, false);
  set_scale();
  // The first step is a guess from how fast u changes.
  const OwnedVec rate = vector_like(state_);
  window_ = {t, t};
  find_rate(t, state_, rate);
  check(VecPointwiseDivide(rate, rate, tolerances_));
  const double speed = tolerance_ * norm_of(rate, NORM_INFINITY);
  const double guess = std::min(end_, std::pow(tolerance_, 0.25) / speed);
  check(TSSetTimeStep(ts_, number_option(step_option(), guess, 0, Box::far)));
}

void Stepper::monitor() {
  PetscInt steps = 0;
  check(TSGetStepNumber(ts_, &steps));
  check(TSMonitor(ts_, steps, time(), state_));
}

bool Stepper::may_show_rest(double length) const {
  const Discretisation& posed = equation_.system().posed;
  return length * equation_.stiffness() > longest_trial && !posed.assignment.absorbs &&
         equation_.is_autonomous() && !has_data(posed.problem);
}

// `before` is the state at `from`, and is spoilt.
void Stepper::look_for_rest(Vec before, double from) {
  check(VecAXPY(before, -1, state_));
  const double length = time() - from;
  is_at_rest_ = may_show_rest(length) && norm_of(before, NORM_INFINITY) <= still * size_;
  if (!is_at_rest_ || !equation_.system().posed.may_be_slow() || still * end_ / length < tolerance_)
    return;
  reporter_.warning(fmt::format(
      "u no longer changes at t = {:.2g}, and is taken to be at rest from then on. A rate under "
      "{:.0e}, as over a very high barrier, would be lost in rounding",
      time(), still / length));
}

bool Stepper::step(double length, const std::array<double, 2>& window) {
  const double from = time();
  PetscInt most = 0;
  check(TSGetMaxSteps(ts_, &most));
  if (report_.steps >= most)
    report_.failure =
        fmt::format("it has taken the {} steps of {}", most, as_option("ts_max_steps"));
  if (!report_.failure.empty()) return false;
  if (is_at_rest_) {
    check(TSSetTime(ts_, from + length));
    check(TSSetTimeStep(ts_, std::min(10 * length, end_)));
    return true;
  }
  window_ = window;
  // Rounding in L is a leak, which adds up over the whole run.
  exactly_ = 1e-15 * equation_.stiffness() * (from + length) > 1e-2 * tolerance_;
  // No step is short enough for a jump from zero, relatively. The shortest is taken all the same.
  const double shortest =
      std::max(1e-11 * from, std::min(1e-10 * end_, 1e-4 / equation_.stiffness()));
  TSAdapt control = nullptr;
  check(TSGetAdapt(ts_, &control));
  // Left to itself, PETSc takes no step over 1e20.
  const double longest = number_option("-ts_adapt_dt_max", Box::far, 0, Box::far);
  const double least =
      number_option("-ts_adapt_dt_min", std::min(shortest, longest / 2), 0, longest);
  check(TSAdaptSetStepLimits(control, least, longest));
  check(TSSetTimeStep(ts_, length));
  check(TSSetConvergedReason(ts_, TS_CONVERGED_ITERATING));
  OwnedVec before;
  if (may_show_rest(length)) {
    before = vector_like(state_);
    check(VecCopy(state_, before));
  }
  monitor();
  check(TSStep(ts_));
  if (failure_) std::rethrow_exception(failure_);

  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  PetscInt rejected = 0;
  check(TSGetConvergedReason(ts_, &reason));
  check(TSGetStepRejections(ts_, &rejected));
  ++report_.steps;
  report_.rejected_steps = static_cast<int>(rejected);
  shortest_steps_ = !even_step_ && proposal() < 1.01 * shortest ? shortest_steps_ + 1 : 0;
  if (report_.failure.empty() && (reason < 0 || shortest_steps_ > 100)) {
    report_.failure = fmt::format(
        "no step meets the tolerance of {:g} ({}). Loosen it, or look for a field that is singular "
        "at that time",
        tolerance_,
        reason < 0 ? TSConvergedReasons[reason] : "they are as short as rounding allows");
  }
  if (report_.failure.empty()) set_scale();
  if (report_.failure.empty() && before != nullptr) look_for_rest(before, from);
  return report_.failure.empty();
}

void Stepper::set_time(double t, bool forgets) {
  check(TSSetTime(ts_, t));
  if (forgets) check(TSRestartStep(ts_));
}

void Stepper::finish() {
  monitor();
  check(TSViewFromOptions(ts_, nullptr, "-ts_view"));
  if (flag_option("-ts_converged_reason"))
    check(PetscPrintf(comm_, "TS reached t = %g in %d steps\n", time(), report_.steps));
}

double Stepper::tolerance() const {
  const double absolute = number_option("-ts_atol", 0, 0, Box::far);
  return absolute > 0 ? std::min(tolerance_ + absolute / size_, 0.1) : tolerance_;
}

double Stepper::time() const {
  PetscReal t = 0;
  check(TSGetTime(ts_, &t));
  return t;
}

double Stepper::proposal() const {
  PetscReal length = 0;
  check(TSGetTimeStep(ts_, &length));
  return length;
}

}  // namespace spdwg
