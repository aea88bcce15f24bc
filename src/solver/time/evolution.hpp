#pragma once

#include "solver/steady.hpp"
#include "solver/time/equation.hpp"
#include "solver/time/signals.hpp"

namespace spdwg {

class Propagator;
class Stepper;

/// A density on its way through time. It goes in a Propagator's spans where it can, and otherwise
/// in steps. Those land on the times that it is asked for, and change their length seldom, since
/// each change may cost new factors. All calls that are not plain getters are collective.
class Evolution {
 public:
  /// Assembles. It starts at t from `start`, or with none from the problem's own. Keeps references
  /// to the mesh, `signals`, `reporter` and `seconds`, to which it adds.
  Evolution(const Discretisation& posed, const Signals& signals, const Fields* start, double t,
            Preset preset, const Reporter& reporter, PhaseSeconds& seconds);
  ~Evolution();
  Evolution(const Evolution&) = delete;
  Evolution& operator=(const Evolution&) = delete;

  /// Calls `after_step(length)` on the way. If it fails, the report says why.
  bool advance_to(double t, const std::function<void(double)>& after_step = {});

  [[nodiscard]] double time() const { return t_; }
  [[nodiscard]] std::span<const double> state() const { return u_; }
  /// This rank's share of what has left by each outlet since the start.
  [[nodiscard]] std::span<const double> outflows() const { return outflows_; }
  /// At the present time.
  [[nodiscard]] const Equation& equation() const { return *equation_; }
  [[nodiscard]] const SolveReport& report() const { return report_; }
  /// How well the start was integrated.
  [[nodiscard]] const SourceQuality& start_quality() const { return start_quality_; }

 private:
  [[nodiscard]] double driven_size();
  void begin_steps(double floor);
  void report_time(double length);
  bool span_to(double t, const std::function<void(double)>& after_step);
  [[nodiscard]] double setup_seconds() const;
  [[nodiscard]] double next_length(double left) const;
  bool step_to(double t, const std::array<double, 2>& window,
               const std::function<void(double)>& after_step);

  const Signals& signals_;
  const Reporter& reporter_;
  PhaseSeconds& seconds_;
  Preset preset_;
  double t_;
  double end_;
  SolveReport report_;
  std::unique_ptr<Equation> equation_;
  std::unique_ptr<Propagator> propagator_;
  std::unique_ptr<Stepper> stepper_;  // if there is one, the spans have ended
  std::vector<double> u_;
  std::vector<double> outflows_;
  double begun_ = 0;  // when the span or the steps did
  std::vector<double> outflows_before_;
  SourceQuality start_quality_;
  double length_ = 0;  // of the last step
  double wanted_ = 0;  // by the step control
  double last_report_ = MPI_Wtime();
};

/// The problem with the end time that -ts_max_time gives, if it is set.
Problem with_time_options(Problem problem);

}  // namespace spdwg
