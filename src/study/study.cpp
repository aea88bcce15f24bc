#include "study/study.hpp"

#include "solver/presets.hpp"
#include "study/adapt/adapt.hpp"
#include "study/adapt/watched.hpp"
#include "study/ends/cut_off.hpp"
#include "study/recast/ceiling.hpp"
#include "study/recast/limit.hpp"
#include "study/recast/units.hpp"

namespace spdwg {
namespace {

// By then a box is at least 500 times as wide as the first.
constexpr int most_stand_ins = 11;

// The next of the problems that stand in for one. `cut_offs` may be null.
std::pair<SharedMesh, Problem> stand_in(SharedMesh shared, Problem problem, CutOffs* cut_offs,
                                        int index) {
  if (cut_offs != nullptr) shared = cut_offs->next(problem);
  if (const auto ceiling = find_ceiling(shared->mesh, problem)) ceiling->apply_to(problem, index);
  return {std::move(shared), std::move(problem)};
}

std::optional<Units> units_for(const HeldMesh& held, const Problem& problem, const Scheme& scheme,
                               const Course& course) {
  if (course.restart || scheme.form == Form::primal_dual || needs_papers_form(scheme))
    return std::nullopt;
  return Units::for_mesh(held.mesh, problem);
}

// The result has its warnings, and `ledger` only the progress and the time.
Result adapt_anew(const SharedMesh& shared, const Problem& problem, const Scheme& scheme,
                  Preset preset, Ledger& ledger, const Course& course, Aim aim) {
  Ledger notes(shared->mesh.comm,
               {.progress = ledger.reporter().progress, .notice = ledger.reporter().notice});
  const std::optional<Units> units = units_for(*shared, problem, scheme, course);
  const auto in_units = [&] {
    for (const Point& probe : problem.output.probes)
      aim.probe_names.push_back(describe(probe, shared->mesh.local.dim));
    try {
      const Pipeline first(units->in_units(*shared), units->in_units(problem, shared->mesh), scheme,
                           notes);
      Result found = adapt(first, preset, notes, units->restoring(course, aim.probe_names), aim);
      units->restore(found);
      for (std::string& warning : found.warnings) warning = units->explained(warning);
      return found;
    } catch (const InputError& refusal) {
      throw InputError(units->explained(message_of(refusal)));
    }
  };
  Result result = units
                      ? in_units()
                      : adapt(Pipeline(shared, problem, scheme, notes), preset, notes, course, aim);
  std::erase_if(result.warnings,
                [](auto& text) { return text.starts_with(prefix(cut_off_origin)); });
  for (int phase = 0; phase < count(phase_names); ++phase)
    ledger.seconds()[phase] += notes.seconds()[phase];
  return result;
}

[[noreturn]] void refuse_runaway(const Problem& problem, const Limit::Runaway& runaway,
                                 const CutOffs& cut_offs) {
  const Number& number = runaway.number;
  const std::string place = prefix(problem.origin);
  const std::string moves =
      fmt::format("goes from {:.4g} to {:.4g} as the domain is cut off further out, at {}",
                  runaway.before, number.value, cut_offs.describe_ends());
  if (number.kind == Number::Kind::rate) {
    refuse("{}the spectrum is continuous from about {:.2g} on: {} {}. {}", place,
           std::max(0.0, number.value - (runaway.before - number.value) /
                                            (std::pow(cut_offs.growth(), 2) - 1)),
           number.title(), moves,
           number.name == "0"
               ? "No rate stands apart from it"
               : fmt::format("Only the first {} can stand apart from it", number.name));
  }
  if (problem.type == ProblemType::stationary && number.name == core_name) {
    refuse(
        "{}there is no stationary density, since it cannot be normalised: its share near the "
        "middle {}",
        place, moves);
  }
  if (problem.type == ProblemType::exit_time) {
    refuse(
        "{}the mean exit time is infinite, since the process escapes for good or comes back too "
        "slowly: {} {}",
        place, number.title(), moves);
  }
  refuse("{}{} has no limit on the infinite domain: it {}", place, number.title(), moves);
}

}  // namespace

Study::Study(SharedMesh shared, Problem problem, const Scheme& scheme, Ledger& ledger, Fit state)
    : shared_(std::move(shared)),
      problem_(std::move(problem)),
      scheme_(scheme),
      ledger_(ledger),
      unheard_(shared_->mesh.comm) {
  if (shared_->open_ends && !scheme.tolerance) {
    refuse("{}an infinite end needs a tolerance, which says where it can be cut off; give {}",
           prefix(shared_->open_ends->origin), as_option("tolerance", "1e-3"));
  }
  std::optional<CutOffs> cut_offs;
  if (shared_->open_ends)
    cut_offs_ =
        std::make_shared<CutOffs>(cut_offs.emplace(shared_, problem_, scheme.tolerance.value()));
  stands_in_ = cut_offs_ || (scheme.tolerance && find_ceiling(shared_->mesh, problem_));
  if (!stands_in_) {
    pipeline_.emplace(shared_, problem_, scheme, ledger, state);
    return;
  }
  auto [mesh, posed] = stand_in(shared_, problem_, cut_offs ? &*cut_offs : nullptr, 0);
  pipeline_.emplace(std::move(mesh), std::move(posed), scheme, unheard_, state);
}

void Study::change_data(const std::function<void(Problem&)>& change) {
  Problem changed = problem_;
  change(changed);
  require_fitting_data(changed);
  if (!stands_in_) {
    Problem posed = pipeline().posed().problem;
    change(posed);
    pipeline().change_data(std::move(posed));
  }
  if (cut_offs_) cut_offs_ = std::make_shared<CutOffs>(shared_, changed, scheme_.tolerance.value());
  problem_ = std::move(changed);
}

Result Study::meet_tolerance(Preset preset, const Course& course) {
  Aim aim{asks_for_numbers(pipeline().posed())};
  if (find_option("-max_seconds")) {
    const double spent = ledger_.cost().total_seconds;
    aim.deadline = MPI_Wtime() - spent + number_option("-max_seconds", 0, 0, Box::far);
  }
  // A run that goes on from another keeps its mesh, and so its ceiling.
  if (course.restart || (!stands_in_ && !units_for(*shared_, problem_, scheme_, course)))
    return adapt(pipeline(), preset, ledger_, course, aim);
  Result result = stands_in_ ? approach(preset, course, aim)
                             : adapt_anew(shared_, problem_, scheme_, preset, ledger_, course, aim);
  for (const std::string& warning : result.warnings) ledger_.reporter().warning(warning);
  result.warnings = ledger_.warnings();
  result.summary.value().cost = ledger_.cost();
  return result;
}

Result Study::approach(Preset preset, const Course& course, Aim aim) {
  aim.share = Limit::own_share;
  const double tolerance = scheme_.tolerance.value();
  const ProblemType type = problem_.type;
  std::optional<CutOffs> cut_offs = cut_offs_ ? std::optional(*cut_offs_) : std::nullopt;
  Problem problem = problem_;
  Watched watched;
  if (cut_offs && type != ProblemType::rates)
    watched.add_to(problem, core_name, cut_offs->core_weight(type == ProblemType::transient));
  Limit limit(tolerance, !cut_offs || !(is_backward(type) || type == ProblemType::source));
  // A box that is far too small looks like one in which nothing holds the process.
  const int most_runs_away =
      cut_offs && cut_offs->is_confined() && type != ProblemType::rates ? 4 : 2;
  std::vector<Round> rounds;
  for (int index = 0;; ++index) {
    const auto [mesh, posed] = stand_in(shared_, problem, cut_offs ? &*cut_offs : nullptr, index);
    ledger_.reporter().progress(cut_offs
                                    ? "the domain is cut off at " + cut_offs->describe_ends()
                                    : "the potential gets a ceiling that the process cannot reach");
    aim.minds_shape = index > 0;  // the first is only there to be compared with
    Result result = adapt_anew(mesh, posed, scheme_, preset, ledger_,
                               index > 0 ? watched.hidden_from(course) : Course{}, aim);
    Summary& summary = result.summary.value();
    rounds.insert(rounds.end(), summary.rounds.begin(), summary.rounds.end());
    summary.rounds = rounds;
    const bool has_failed = !summary.solver.value().converged;
    if (!has_failed) limit.add(summary);
    const bool is_last = has_failed || (index > 0 && !summary.unmet.empty()) ||
                         (index > 0 && any_rank(shared_->mesh.comm, MPI_Wtime() > aim.deadline)) ||
                         index + 1 == most_stand_ins;
    if (cut_offs && limit.runaway().times >= (is_last ? 1 : most_runs_away))
      refuse_runaway(problem, limit.runaway(), *cut_offs);
    if (!is_last && !limit.is_reached()) continue;
    if (limit.is_reached()) {
      summary.unmet.clear();
    } else if (summary.unmet.empty() && !has_failed) {
      summary.unmet = fmt::format(
          "the tolerance of {:g} cannot be met, since the answer still depends on {}. The best "
          "result has {} within {:.1e}",
          tolerance, cut_offs ? "where the domain is cut off" : "the ceiling of the potential",
          limit.worst().title(), limit.worst().relative_bar());
    }
    watched.hide_in(summary);
    return result;
  }
}

}  // namespace spdwg
