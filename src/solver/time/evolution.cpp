#include "solver/time/evolution.hpp"

#include "core/interrupt.hpp"
#include "core/pace.hpp"
#include "solver/presets.hpp"
#include "solver/time/propagator.hpp"
#include "solver/time/stepper.hpp"

namespace spdwg {

Problem with_time_options(Problem problem) {
  if (problem.type != ProblemType::transient || !find_option("-ts_max_time")) return problem;
  Time& time = problem.time;
  time.end = number_option("-ts_max_time", time.end, 1e-300, 1e300);
  if (std::erase_if(time.outputs, [&](double t) { return t > time.end; }) > 0 &&
      time.outputs.empty())
    time.outputs = {time.end};
  return problem;
}

Evolution::Evolution(const Discretisation& posed, const Signals& signals, const Fields* start,
                     double t, Preset preset, const Reporter& reporter, PhaseSeconds& seconds)
    : signals_(signals),
      reporter_(reporter),
      seconds_(seconds),
      preset_(preset),
      t_(t),
      end_(posed.problem.time.end) {
  MPI_Comm comm = posed.mesh.comm;
  reporter.progress(
      fmt::format("assembling {} unknowns, in the conservative form", posed.primal_unknowns()));
  const Stride stride = Propagator::suits(posed.problem) ? Stride::spans : Stride::steps;
  double floor = 0;
  {
    const PhaseTimer timer(comm, Phase::assembly, seconds);
    equation_ =
        std::make_unique<Equation>(posed, ways_in_time(posed, preset, stride).now().storage, t);
    const ConservativeSystem& system = equation_->system();
    u_ = start != nullptr ? from_fields(system, *start) : initial_state(system, start_quality_);
    floor = driven_size();
    equation_->set_time(t);
  }
  outflows_.resize(equation_->outlets());
  outflows_before_ = outflows_;
  const PhaseTimer timer(comm, Phase::setup, seconds);
  report_.converged = true;
  if (stride == Stride::steps) {
    begin_steps(floor);
    return;
  }
  begun_ = t;
  report_.step_tolerance = posed.problem.time.tolerance;
  propagator_ = std::make_unique<Propagator>(*equation_, u_, report_.step_tolerance, preset,
                                             reporter, report_);
}

void Evolution::begin_steps(double floor) {
  stepper_ = std::make_unique<Stepper>(*equation_, equation_->system().posed.problem.time, preset_,
                                       reporter_, report_);
  stepper_->start(u_, t_, floor);
  wanted_ = stepper_->proposal();
  report_.step_tolerance = stepper_->even_step() ? 0 : stepper_->tolerance();
}

Evolution::~Evolution() = default;

// About the least that the sources and boundary values make of u, where they act.
double Evolution::driven_size() {
  const ConservativeSystem& system = equation_->system();
  std::vector<double> times = signals_.extremes();
  times.push_back(t_);
  double size = 0;
  for (const double t : times) {
    equation_->set_time(t);
    const std::span<const double> load = equation_->load();
    for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
      const double own = system.matrix().diagonal(cell).first;
      size = std::max(size, block_of(load, cell, system.size).norm() /
                                (own + system.mesh.local.cells[cell].measure / end_));
    }
  }
  return reduce(system.mesh.comm, size, MPI_MAX);
}

// It divides what is left evenly.
double Evolution::next_length(double left) const {
  const auto even = [&](double longest) {
    return left / std::max(1.0, std::ceil(left / longest - 1e-4));
  };
  if (stepper_->even_step()) return even(*stepper_->even_step());
  const bool is_too_long = wanted_ < 0.95 * length_;
  double length = even(is_too_long ? 0.8 * wanted_ : wanted_);
  if (length_ > 0 && !is_too_long && length < 1.9 * length_ &&
      std::abs(even(length_) - length_) < 1e-6 * length_)
    length = even(length_);
  while (!signals_.is_seen(t_, t_ + length)) length = even(length / 2);
  return length;
}

bool Evolution::step_to(double t, const std::array<double, 2>& window,
                        const std::function<void(double)>& after_step) {
  while (t - t_ > 1e-13 * t) {
    poll_interrupt(equation_->system().mesh.comm);
    double length = next_length(t - t_);
    if (std::abs(length - length_) * (t - t_) < 1e-11 * t * length) length = length_;
    if (!stepper_->step(length, window)) return false;
    const double taken = stepper_->time() - t_;
    const bool is_whole = taken > (1 - 1e-3) * length;
    // A step that was cut short to land says little of the next.
    const double proposal = stepper_->proposal();
    wanted_ = is_whole && proposal > 9 * length ? std::max(wanted_, proposal) : proposal;
    length_ = is_whole ? length : taken;
    t_ = is_whole && t - t_ < 1.001 * length ? t : stepper_->time();
    stepper_->set_time(t_, false);
    {
      const Entries<const double> all(stepper_->state());
      std::copy_n(all.begin(), u_.size(), u_.begin());
      std::ranges::transform(all.last(outflows_.size()), outflows_before_, outflows_.begin(),
                             std::plus());
    }
    if (after_step) after_step(length_);
    report_time(length_);
  }
  t_ = t;
  return true;
}

void Evolution::report_time(double length) {
  if (MPI_Wtime() - last_report_ < longest_silence) return;
  last_report_ = MPI_Wtime();
  reporter_.progress(fmt::format("  t = {:.6g} of {:g}: step {}, of length {:.2g}", t_, end_,
                                 report_.steps, length));
}

// Where no span will do, it leaves the rest of the run to steps.
bool Evolution::span_to(double t, const std::function<void(double)>& after_step) {
  while (t - t_ > 1e-13 * t) {
    if (t_ >= (begun_ + propagator_->reach()) * (1 - 1e-13)) {
      begun_ = t_;
      outflows_before_ = outflows_;
      if (!propagator_->begin(u_, t - t_, std::max(end_, t) - t_)) {
        if (report_.failure.empty()) begin_steps(0);
        return report_.failure.empty();
      }
    }
    double next = std::min(t, begun_ + propagator_->reach());
    // Whoever watches sees each doubling of the time, and about as many states as the span can
    // hold.
    if (after_step) {
      const double even = 3 * propagator_->reach() / std::max(propagator_->size(), 3);
      const double stride = std::min(even, t_ > 0 ? t_ : next / 16);
      if (t_ + 1.5 * stride < next) next = t_ + stride;
    }
    propagator_->evaluate(next - begun_, u_, outflows_);
    std::ranges::transform(outflows_, outflows_before_, outflows_.begin(), std::plus());
    const double length = next - std::exchange(t_, next);
    if (after_step) after_step(length);
    report_time(propagator_->reach());
  }
  t_ = t;
  return true;
}

double Evolution::setup_seconds() const {
  return (propagator_ ? propagator_->setup_seconds() : 0) +
         (stepper_ ? stepper_->setup_seconds() : 0);
}

bool Evolution::advance_to(double t, const std::function<void(double)>& after_step) {
  const double setups_before = setup_seconds();
  bool goes_on = true;
  {
    const PhaseTimer timer(equation_->system().mesh.comm, Phase::solve, seconds_);
    if (!stepper_) goes_on = span_to(t, after_step);
    const auto& jumps = signals_.jumps();
    auto next = std::partition_point(jumps.begin(), jumps.end(), [&](const Signals::Jump& jump) {
      return jump.before <= t_ * (1 + 1e-13);
    });
    for (; goes_on && t_ < t; ++next) {
      const bool is_last = next == jumps.end();
      const double before = is_last ? Box::far : next->before;
      const std::array window{next == jumps.begin() ? 0 : std::prev(next)->after, before};
      goes_on = step_to(before < t * (1 - 1e-13) ? before : t, window, after_step);
      stepper_->set_time(t_, before <= t_ * (1 + 1e-13));
      if (is_last) break;
    }
    if (goes_on) equation_->set_time(t);
    if (stepper_ && (t == end_ || !goes_on)) stepper_->finish();
  }
  const double setups = setup_seconds() - setups_before;
  seconds_[static_cast<int>(Phase::solve)] -= setups;
  seconds_[static_cast<int>(Phase::setup)] += setups;
  if (!goes_on)
    report_.failure = fmt::format("the run stopped at t = {:.6g}: {}", t_, report_.failure);
  return report_.converged = goes_on;
}

}  // namespace spdwg
