#include "study/adapt/adapt.hpp"

#include "analysis/marking.hpp"
#include "core/interrupt.hpp"
#include "solver/conservative/ways.hpp"
#include "solver/presets.hpp"
#include "solver/time/propagator.hpp"
#include "study/adapt/priorities.hpp"
#include "study/adapt/refiner.hpp"
#include "study/adapt/shape_goal.hpp"
#include "study/adapt/track.hpp"
#include "study/adapt/watched.hpp"
#include "study/bars/estimate.hpp"

namespace spdwg {
namespace {

using SharedResult = std::shared_ptr<Result>;

// The share of the memory that one solve may need. The solves for its bars, the dual and the best
// result so far take about as much again.
constexpr double share_of_memory = 0.3;

// A first round has no other to bear it out. Its degrees may then agree by chance, unless they
// agree far better than they need to, or a history shows it many times over, or the answer is
// resolved. A number's error is about the square of the last mode.
bool stands_alone(const Result& result, double error, double tolerance) {
  constexpr double beyond_chance = 0.03;
  constexpr double margin = 0.3;
  if (error <= beyond_chance * tolerance) return true;
  if (!is_steady(result.problem)) return !result.statistics.is_singular;
  const std::vector<double>& spectra = result.fields.spectra;
  const std::size_t modes = result.fields.spaces.s + 1;
  std::array<double, 2> largest{};
  for (std::size_t first = 0; first < spectra.size(); first += modes)
    largest = {std::max(largest[0], spectra[first]),
               std::max(largest[1], spectra[first + modes - 1])};
  reduce(result.mesh().comm, largest, MPI_MAX);
  return largest[1] <= margin * std::sqrt(tolerance) * largest[0];
}

// One attempt to bring the numbers within the tolerance. Each step for the shape begins another.
struct Attempt {
  std::vector<Round> rounds;
  SharedResult best;
  int best_round = 0;  // among all
  bool uses_dual = true;
  int failures = 0;
  int noisy = 0;
};

class Adaptation {
 public:
  Adaptation(const Pipeline& first, Preset preset, Ledger& ledger, const Course& course, Aim aim)
      : problem_(first.posed().problem),
        scheme_(first.posed().spaces.scheme),
        aim_(std::move(aim)),
        tolerance_(aim_.share * scheme_.tolerance.value()),
        drift_(first.posed().survey.drift),
        preset_(preset),
        ledger_(ledger),
        comm_(first.posed().mesh.comm) {
    if (std::exchange(problem_.time.step, std::nullopt))
      ledger.reporter().warning("a tolerance chooses its own steps, and leaves [time] step aside");
    if (scheme_.shape_tolerance && aim_.minds_shape) shape_.emplace(*scheme_.shape_tolerance);
    // A run that goes on from another has that one's numbers, and its mesh.
    if (scheme_.shape_tolerance && !course.restart) watched_.add_to(problem_, first.posed().mesh);
    course_ = watched_.hidden_from(course);
    begin_attempt(first.shared(), first.posed().spaces.s);
  }

  Result run() {
    std::string obstacle;
    while (obstacle.empty()) {
      if (one_round(obstacle)) {
        if (!refine_for_shape()) break;
      } else if (obstacle.empty() && has_stalled()) {
        obstacle = "refining no longer helps";
      }
    }
    const bool has_met_numbers = shape_ && shape_->best();
    SharedResult best = has_met_numbers ? shape_->best() : attempt_.best;
    if (course_.on_output && best != last_.lock()) best = repeat(*best);
    Summary& summary = best->summary.value();
    summary.rounds = all_rounds_;
    if (!obstacle.empty() && !has_met_numbers && summary.solver.value().converged &&
        !(worst_of(best).relative_bar() <= tolerance_)) {
      const Number worst = worst_of(best);
      summary.unmet = fmt::format(
          "the tolerance of {:g} cannot be met, since {}. The best result has "
          "{} within {:.1e}",
          scheme_.tolerance.value(), obstacle, worst.title(), worst.relative_bar());
    }
    watched_.hide_in(summary);
    for (const std::string& warning : best->warnings) ledger_.reporter().warning(warning);
    const bool has_met_shape = has_met_numbers && shape_->warning().empty();
    if (best->statistics.is_singular && !aim_.is_for_numbers && !has_met_shape) {
      ledger_.reporter().warning(
          "the density is singular at a wall, and no mesh shows it there. Means and fluxes still "
          "get their bars. Where no noise acts across a no-flux wall, what the drift brings piles "
          "up there and does not bounce; if that is not meant, move the wall to where the density "
          "is negligible");
    }
    if (shape_ && !shape_->warning().empty()) ledger_.reporter().warning(shape_->warning());
    best->warnings = ledger_.warnings();
    summary.cost = ledger_.cost();
    return std::move(*best);
  }

 private:
  // Where the answer as a whole draws a warning, all its numbers count.
  [[nodiscard]] Numbers judged(const Result& result) const {
    const Numbers numbers = result.summary.value().judged();
    return result.warnings.empty() ? priorities_.weighed(numbers) : numbers;
  }

  [[nodiscard]] Number worst_of(const SharedResult& result) const {
    return std::ranges::max(judged(*result), {}, &Number::relative_bar);
  }

  [[nodiscard]] int highest_s() const {
    // In 3D a high degree pays only without a matrix.
    if (shared_->mesh.local.dim == 3 && !is_mild_in_cells(drift_, shared_->mesh, s_, true))
      return highest_degree - 1;
    return (scheme_.form == Form::conservative ? highest_conservative_degree : highest_degree) - 1;
  }

  [[nodiscard]] double unknowns(int s) const {
    return static_cast<double>(shared_->mesh.total_cells) *
           polynomial_count(shared_->mesh.local.dim, s);
  }

  void begin_attempt(SharedMesh shared, int s) {
    shared_ = std::move(shared);
    s_ = std::max(s, 2);
    // Three degrees tell how fast the numbers converge.
    if (unknowns(3) <= 1e5 && !course_.restart) s_ = std::max(s_, 3);
    problem_.time.tolerance = std::clamp(1e-3 * tolerance_, 1e-13, std::max(loosest_steps_, 1e-13));
    attempt_ = {};
  }

  // After a round whose numbers meet the tolerance. Returns whether the shape needs another.
  bool refine_for_shape() {
    if (!shape_) return false;
    const PhaseTimer timer(comm_, Phase::mesh, ledger_.seconds());
    ledger_.reporter().progress(
        fmt::format("the shape's L1 error is about {:.1e}", shape_->judge(attempt_.best)));
    std::optional<Finer> step;
    try {
      if (!course_.restart) step = shape_->next(*attempt_.best, highest_s());
    } catch (const InputError& refusal) {
      ledger_.reporter().warning(unrefinable(refusal));
    }
    if (step) begin_attempt(std::move(step->shared), step->k - 1);
    return step.has_value();
  }

  static std::string unrefinable(const InputError& refusal) {
    return fmt::format("the mesh cannot be refined further ({})", message_of(refusal));
  }

  [[nodiscard]] Scheme scheme(Form form) const {
    Scheme chosen = form == scheme_.form ? scheme_
                                         : Scheme{.form = form,
                                                  .tolerance = tolerance_,
                                                  .shape_tolerance = scheme_.shape_tolerance};
    chosen.k = s_ + 1;
    chosen.s.reset();
    if (chosen.quadrature_order)
      chosen.quadrature_order = std::max(*chosen.quadrature_order, 2 * s_ + 3);
    return chosen;
  }

  // Why a finer mesh than the first should not be solved on, if there is a reason.
  [[nodiscard]] std::string find_obstacle(const Discretisation& guide) const {
    if (unknowns(s_) > most_unknowns_)
      return fmt::format("it would take over {:g} unknowns ({})", most_unknowns_,
                         as_option("max_unknowns"));
    if (aim_.deadline < Box::far) {
      const Round& last = all_rounds_.empty() ? Round{.unknowns = 1} : all_rounds_.back();
      const double growth = std::max(1.0, unknowns(s_) / static_cast<double>(last.unknowns));
      if (any_rank(comm_, MPI_Wtime() + growth * last.seconds > aim_.deadline))
        return fmt::format("it would take longer than {} allows", as_option("max_seconds"));
    }
    double bytes = estimate_bytes(guide, Preset::coupled);
    if (scheme_.form != Form::conservative) {
      const Discretisation papers(guide, Spaces(guide.spaces.dim, scheme(scheme_.form)));
      bytes = std::max(bytes, estimate_bytes(papers, Preset::coupled));
    }
    return bytes > share_of_memory * machine_bytes(comm_) ? "a finer mesh would not fit in memory"
                                                          : "";
  }

  // Whether the last few rounds have not improved on an earlier one whose bars have held up.
  [[nodiscard]] bool has_stalled() const {
    constexpr int patience = 6;
    const std::vector<Round>& rounds = attempt_.rounds;
    if (count(rounds) <= patience) return false;
    const auto smaller = [](const Round& a, const Round& b) { return a.worst < b.worst; };
    const bool has_lasted = count(rounds) > 5 * patience;
    double before = Box::far;
    for (int i = 0; i + patience < count(rounds); ++i) {
      if (has_lasted || !track_.refutes(track_.rounds() - count(rounds) + i))
        before = std::min(before, rounds[i].worst);
    }
    const double since = std::min_element(rounds.end() - patience, rounds.end(), smaller)->worst;
    return since > 0.8 * before && (before < 0.1 || has_lasted);
  }

  SharedResult solve(Pipeline& pipeline) const {
    pipeline.set_up(preset_);
    auto result = std::make_shared<Result>(pipeline.solve({.is_last = true, .course = course_}));
    name_probes(result->summary.value().numbers, aim_.probe_names);
    for (Numbers& row : result->summary.value().history.rows) name_probes(row, aim_.probe_names);
    return result;
  }

  // So that the outputs in the file are its own.
  SharedResult repeat(const Result& best) {
    Ledger notes(comm_);
    s_ = best.fields.spaces.s;
    Pipeline pipeline(best.shared, problem_, scheme(Form::conservative), notes, Fit::done);
    SharedResult again = solve(pipeline);
    again->summary.value().shape_error = best.summary.value().shape_error;
    static_cast<Findings&>(again->summary.value()) = best.summary.value();
    return again;
  }

  // Returns whether the tolerance is met. If not, it moves on to the next mesh, or sets `obstacle`.
  bool one_round(std::string& obstacle) {
    poll_interrupt(comm_);
    Ledger notes(comm_);
    notes.report_delay_to(ledger_);
    const double start = MPI_Wtime();
    // The conservative form guides the refinement, whichever gives the answer.
    Pipeline pipeline(shared_, problem_, scheme(Form::conservative), notes, Fit::done);
    if (std::exchange(has_solved_, true)) obstacle = find_obstacle(pipeline.posed());
    if (!obstacle.empty()) return false;
    const SharedResult guide = solve(pipeline);
    SharedResult result = guide;
    if (scheme_.form != Form::conservative) {
      notes.forget_warnings();
      Pipeline papers(shared_, problem_, scheme(scheme_.form), notes, Fit::done);
      result = solve(papers);
    }
    for (int phase = 0; phase < count(phase_names); ++phase)
      ledger_.seconds()[phase] += notes.seconds()[phase];

    last_ = result;
    Summary& summary = result->summary.value();
    if (!summary.solver.value().converged || !guide->summary.value().solver.value().converged) {
      // On a mesh that is far too coarse for the drift, the matrix can be singular, or a mode grow.
      if (!attempt_.best || !attempt_.best->summary.value().solver.value().converged)
        attempt_.best = result;
      if (++attempt_.failures > (is_steady(problem_.type) ? 2 : 6) || course_.restart ||
          shared_->mesh.total_cells > 20000 ||
          (!attempt_.rounds.empty() && attempt_.rounds.back().worst < 0.1))
        obstacle = "the solver fails on a finer mesh";
      if (obstacle.empty())
        refine(std::vector<Forest::Mark>(shared_->mesh.owned_cells, {1, {}, {}}));
      return false;
    }
    steps_ = summary.solver.value().steps;
    // The paper's form is compared with richer solves, whose bars need no earlier round.
    Findings copy = scheme_.form == Form::conservative ? Findings() : Findings(summary);
    track_.add(scheme_.form == Form::conservative ? summary : copy, s_);
    const Number worst = worst_of(result);
    const double error = std::min(worst.relative_bar(), 1e300);
    attempt_.rounds.push_back({summary.cells, s_ + 1, summary.condensed, error,
                               reduce(comm_, MPI_Wtime() - start, MPI_MAX)});
    all_rounds_.push_back(attempt_.rounds.back());
    ledger_.reporter().progress(fmt::format(
        "round {}: {} cells, k = {}, {} unknowns; the largest bar is {:.1e}, on {}",
        all_rounds_.size(), summary.cells, s_ + 1, summary.condensed, error, worst.title()));
    if (attempt_.rounds.size() == 1 || error <= tolerance_ || error > 0.1 ||
        error < 2 * worst_of(attempt_.best).relative_bar() || track_.refutes(attempt_.best_round)) {
      attempt_.best = result;
      attempt_.best_round = track_.rounds() - 1;
    }
    if (error <= tolerance_ &&
        (track_.rounds() > 1 || course_.restart || stands_alone(*guide, error, tolerance_)))
      return true;
    if (course_.restart) {
      obstacle =
          fmt::format("a run that goes on from another keeps its mesh; start it afresh, without {}",
                      as_option("restart"));
      return false;
    }
    if (worst.noise > tolerance_ * worst.scale && worst.bar < 3 * worst.noise &&
        ++attempt_.noisy > 1) {
      obstacle = "rounding, or the quadrature of rough data, is as large as the error";
      return false;
    }
    if (sharpen_faces(worst)) return false;
    const Marks marks = mark(pipeline, *guide, judged(*result), error);
    try {
      if (!refine(marks.cells) && marks.degrees == 0)
        obstacle = "the cells that matter are too small to halve";
    } catch (const InputError& refusal) {
      obstacle = unrefinable(refusal);
    }
    s_ += marks.degrees;
    return false;
  }

  // Where the flat faces of curved surfaces err more than all else. Returns whether they do.
  bool sharpen_faces(const Number& worst) {
    if (worst.geometry <= worst.bar / 2) return false;
    const PhaseTimer timer(comm_, Phase::mesh, ledger_.seconds());
    shared_ = with_finer_faces(*shared_, 4 * worst.geometry / (tolerance_ * worst.scale));
    return true;
  }

  Marks mark(const Pipeline& pipeline, const Result& guide, const Numbers& numbers, double error) {
    const PhaseTimer timer(comm_, Phase::estimate, ledger_.seconds());
    const Fields& answer = guide.envelope ? *guide.envelope : guide.fields;
    // Unequal weights keep two numbers' duals from cancelling.
    std::vector<double> weights;
    for (const Number& number : numbers) {
      const double urgency = std::min(number.relative_bar() / error, 1.0);
      const bool counts =
          number.relative_bar() > std::min(error, tolerance_) / 2 && number.scale > 0;
      weights.push_back(
          counts ? std::sqrt(urgency) * (1 + 0.3 * std::sin(count(weights))) / number.scale : 0);
    }
    // The dual of a transform can miss what a pulse needs on its way. Then the answer stands in.
    const bool stalls = attempt_.rounds.size() > 1 &&
                        error > 0.5 * attempt_.rounds[attempt_.rounds.size() - 2].worst;
    if (stalls && !is_steady(problem_.type)) attempt_.uses_dual = !attempt_.uses_dual;
    // The bars do not tell the steps' error from the mesh's. A stall near the goal may be theirs.
    double& of_steps = problem_.time.tolerance;
    // A span's error is spread over the domain, and may swamp a far tail; but a digit costs little.
    if (stalls && Propagator::suits(problem_) && of_steps > Propagator::tightest_tolerance) {
      of_steps = std::max(of_steps / 100, Propagator::tightest_tolerance);
    } else if (stalls && error < 100 * std::max(steps_, 100) * of_steps) {
      of_steps = std::max(of_steps / 10, 1e-13);
    }
    const auto dual = attempt_.uses_dual ? solve_dual(pipeline.posed(), pipeline.probes(), answer,
                                                      numbers, weights)
                                         : std::nullopt;
    // Steep grading is for an answer that is roughly right, and spoils the paper's matrix.
    const bool is_near = error < 0.03 && scheme_.form == Form::conservative;
    // In 3D it is so costly that one halving must first have failed to mend the error.
    const bool may_grade = is_near && (shared_->mesh.local.dim < 3 || all_rounds_.size() > 1);
    // A bar as large as its number says nothing of how far there is to go.
    const double gain = std::max(3 * std::min(error, 1.0) / tolerance_, 4.0);
    return mark_cells(pipeline.posed(), answer, dual ? *dual : answer,
                      {gain, highest_s(), may_grade, stalls,
                       shape_ && is_near ? shape_->goals(guide) : std::vector<Goal>()});
  }

  // Returns whether any cell was halved.
  bool refine(const std::vector<Forest::Mark>& marks) {
    const PhaseTimer timer(comm_, Phase::mesh, ledger_.seconds());
    return refine_marked(shared_, marks);
  }

  Problem problem_;
  Scheme scheme_;
  Aim aim_;
  double tolerance_;
  double drift_;
  Preset preset_;
  Ledger& ledger_;
  MPI_Comm comm_;
  double loosest_steps_ = problem_.time.tolerance;
  double most_unknowns_ = number_option("-max_unknowns", Box::far, 1, Box::far);
  Priorities priorities_{tolerance_, aim_.share == 1};
  std::optional<ShapeGoal> shape_;
  Watched watched_;
  Course course_;

  SharedMesh shared_;
  int s_ = 0;
  Attempt attempt_;
  std::vector<Round> all_rounds_;
  Track track_;
  bool has_solved_ = false;
  std::weak_ptr<Result> last_;  // whose outputs the course has had
  int steps_ = 0;               // of the last round
};

}  // namespace

Scheme with_tolerance(Scheme scheme) {
  if (!scheme.tolerance) scheme.tolerance = scheme.shape_tolerance;
  return scheme;
}

void name_probes(Numbers& numbers, const std::vector<std::string>& names) {
  for (std::size_t i = 0; i < names.size() && i + 1 < numbers.size(); ++i)
    numbers[i + 1].name = names[i];
}

bool asks_for_numbers(const Discretisation& posed) {
  const Problem& problem = posed.problem;
  return !problem.output.probes.empty() || !problem.output.integrals.empty() ||
         posed.assignment.absorbs || problem.type == ProblemType::rates;
}

Result adapt(const Pipeline& first, Preset preset, Ledger& ledger, const Course& course,
             const Aim& aim) {
  return Adaptation(first, preset, ledger, course, aim).run();
}

}  // namespace spdwg
