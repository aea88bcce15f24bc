#include "study/transient.hpp"

#include "analysis/errors.hpp"
#include "core/pace.hpp"
#include "problem/timing.hpp"
#include "solver/time/stages.hpp"
#include "study/bars/companions.hpp"

namespace spdwg {
namespace {

// How far below zero a density goes, in units of what is notable.
double negativity(const Statistics& found) {
  if (found.min >= 0) return 0;
  return std::max(-found.min / (0.05 * found.max),
                  found.negative_mass / (0.01 * std::abs(found.mass)));
}

double gross_mass(const Statistics& found) {
  return found.mass + 2 * found.negative_mass;
}

class TransientRun {
 public:
  TransientRun(const Discretisation& posed, const Probes& probes, const Course& course,
               Ledger& ledger, Result& result)
      : posed_(posed),
        probes_(probes),
        course_(course),
        ledger_(ledger),
        result_(result),
        summary_(result.summary.value()),
        history_(summary_.history),
        comm_(posed.mesh.comm),
        signals_(posed) {}

  Statistics run(Preset preset, const Fields* start) {
    if (course_.restart) start = &stored_.emplace(course_.restart(posed_.mesh)).fields;
    plan_times();
    const double t = history_.times[carried_];
    Evolution evolution(posed_, signals_, start, t, preset, ledger_.reporter(), ledger_.seconds());
    Recorder recorder(posed_, probes_, evolution);
    Numbers first = recorder.record();
    if (start == nullptr) check_start(evolution);
    std::optional<Companions> companions;
    estimating([&] {
      companions.emplace(result_.shared, posed_, probes_, signals_, start, t,
                         evolution.report().step_tolerance);
    });
    summary_.has_bars = companions->give_bars();
    if (carried_ > 0) {
      take_up_outputs(evolution.equation().system(), first);
      recorder.go_on_from(history_.rows.back());
      companions->go_on_from(history_.rows.back());
    } else {
      add_output(recorder.fields(), std::move(first), false);
    }

    std::optional<Envelope> envelope;
    if (posed_.spaces.scheme.tolerance) envelope.emplace(evolution, history_.times[1]);
    const bool is_even = evolution.report().step_tolerance == 0;
    Pace pace(t, history_.times.back(), is_even, MPI_Wtime());
    const auto after_step = [&](double length) {
      if (envelope) envelope->add(length);
      if (const auto left = pace.after_step(evolution.time(), MPI_Wtime()))
        announce(*left, is_even);
    };
    Statistics worst = recorder.statistics();
    double most = gross_mass(worst);
    ledger_.reporter().progress(
        fmt::format("stepping from t = {:g} to {:g}", t, history_.times.back()));
    for (int i = carried_ + 1; i < count(history_.times); ++i) {
      if (!evolution.advance_to(history_.times[i], after_step)) break;
      Numbers numbers;
      timed(Phase::output, [&] { numbers = recorder.record(); });
      Statistics found = recorder.statistics();
      most = std::max(most, gross_mass(found));
      if (gross_mass(found) <= faded_share * most) found.min = found.max = found.negative_mass = 0;
      if (!worst.t || negativity(found) > negativity(worst)) {
        worst = std::move(found);
        worst.t = history_.times[i];
      }
      estimating([&] { companions->set_bars(history_.times[i], numbers); });
      add_output(recorder.fields(), std::move(numbers), true);
    }
    summary_.solver = evolution.report();
    // A tolerance's bars come from lower degrees, and have a wide margin as they are.
    settle_bars(history_, posed_.mesh.measure, carried_, posed_.spaces.scheme.tolerance ? 1 : 3);
    summary_.numbers = history_.rows.back();
    if (!evolution.report().converged) return worst;
    if (envelope) result_.envelope = envelope->fields();
    timed(Phase::output, [&] { analyse_end(evolution); });
    worst.peclet = result_.statistics.peclet;
    worst.quality = result_.statistics.quality;
    return worst;
  }

 private:
  template <class Work>
  void timed(Phase phase, const Work& work) {
    const PhaseTimer timer(comm_, phase, ledger_.seconds());
    work();
  }

  template <class Work>
  void estimating(const Work& work) {
    if (wants_bars(posed_)) return timed(Phase::estimate, work);
    work();
  }

  void announce(const Pace::Outlook& left, bool is_even) const {
    ledger_.reporter().notice(fmt::format(
        "{}{}{:.2g} more steps will take about {}. An earlier end or {} would take less",
        prefix(posed_.problem.time.origin), is_even ? "" : "if the steps stay as they are, ",
        left.steps, describe_seconds(left.seconds),
        is_even ? "longer steps" : "a looser tolerance"));
  }

  void plan_times() {
    const Time& time = posed_.problem.time;
    history_.times = {0};
    if (stored_ && !stored_->findings.history.times.empty())
      history_.times = stored_->findings.history.times;
    carried_ = count(history_.times) - 1;
    const double reached = history_.times.back();
    if (reached > time.end * (1 + 1e-12))
      refuse("{}: it has reached t = {:g}, which is beyond the end time of {:g}", restart_name(),
             reached, time.end);
    for (const double t : output_times(time)) {
      if (t > reached * (1 + 1e-12)) history_.times.push_back(t);
    }
  }

  [[nodiscard]] std::string restart_name() const { return stored_.value().name; }

  void check_start(const Evolution& evolution) const {
    const auto u = evolution.state();
    const bool is_empty =
        !any_rank(comm_, std::any_of(u.begin(), u.end(), [](double x) { return x != 0; }));
    const bool is_unseen = evolution.start_quality().is_unseen;
    if (is_empty && !is_unseen && !has_data(posed_.problem)) {
      refuse(
          "{}there is nothing to evolve: give a region or a [[point]] an `initial`, or give a "
          "source or a boundary value",
          prefix(posed_.problem.origin));
    }
    if (is_unseen) {
      ledger_.reporter().warning(
          "`initial` is zero at every point that was tried. If it is very narrow, make it a "
          "[[point]], or refine the mesh around it");
    }
  }

  // The stored outputs become this run's first, in its own degree.
  void take_up_outputs(const ConservativeSystem& system, const Numbers& columns) {
    const EarlierRun& stored = stored_.value();
    const History& earlier = stored.findings.history;
    const auto titles = [](const Numbers& numbers) {
      std::vector<std::string> all;
      for (const Number& number : numbers) all.push_back(number.title());
      return join(all, "; ");
    };
    if (titles(earlier.rows[0]) != titles(columns)) {
      refuse(
          "{}: its history has other numbers than this case's. It has {}. The case has {}. {} "
          "starts a new history from its end",
          restart_name(), titles(earlier.rows[0]), titles(columns), as_option("guess"));
    }
    if (summary_.has_bars && !stored.findings.has_bars) {
      ledger_.reporter().warning(
          fmt::format("{} has no error bars, so these leave out the error up to t = {:g}",
                      restart_name(), earlier.times.back()));
    }
    for (int i = 0; i <= carried_; ++i) {
      Fields fields = fields_of(stored.output(i), stored.fields);
      if (fields.spaces.k != posed_.spaces.k || fields.spaces.s != posed_.spaces.s) {
        const std::vector<double> x = from_fields(system, fields);
        to_fields(system, x, fields = Fields(posed_.spaces));
      }
      fields.spaces = posed_.spaces;
      Numbers row = earlier.rows[i];
      for (std::size_t j = 0; j < row.size(); ++j) {
        row[j].natural = columns[j].natural;
        row[j].scale = std::abs(row[j].value) <= 2 * row[j].bar ? row[j].natural : 0;
      }
      add_output(fields, std::move(row), false);
    }
  }

  void add_output(const Fields& fields, Numbers numbers, bool is_new) {
    history_.rows.push_back(std::move(numbers));
    if (posed_.problem.time.keeps_outputs) result_.outputs.push_back({fields.u, fields.means});
    if (!course_.on_output) return;
    result_.fields = fields;
    timed(Phase::output, [&] { course_.on_output(result_, is_new); });
  }

  void analyse_end(const Evolution& evolution) {
    const ConservativeSystem& system = evolution.equation().system();
    Balance balance;
    recover(system, evolution.state(), result_.fields, balance);
    const Balance data = evolution.equation().balance_of(evolution.state());
    balance.source = data.source;
    balance.quality = data.quality;
    result_.statistics = analyse(posed_, result_.fields, balance);
    Discretisation at_end = posed_;
    at_end.problem = at_time(posed_.problem, evolution.time());
    result_.statistics.errors = measure_errors(at_end, result_.fields, balance);
    summary_.statistics = result_.statistics;
  }

  const Discretisation& posed_;
  const Probes& probes_;
  const Course& course_;
  Ledger& ledger_;
  Result& result_;
  Summary& summary_;
  History& history_;
  MPI_Comm comm_;
  Signals signals_;
  std::optional<EarlierRun> stored_;
  int carried_ = 0;  // the last row that is the stored run's
};

}  // namespace

Statistics evolve(const Discretisation& posed, const Probes& probes, Preset preset,
                  const Fields* start, const Course& course, Ledger& ledger, Result& result) {
  return TransientRun(posed, probes, course, ledger, result).run(preset, start);
}

}  // namespace spdwg
