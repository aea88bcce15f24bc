#include "study/adapt/adapt.hpp"

#include "analysis/marking.hpp"
#include "solver/presets.hpp"
#include "study/adapt/refiner.hpp"
#include "study/bars/estimate.hpp"

namespace spdwg {
namespace {

using SharedResult = std::shared_ptr<Result>;

Number worst_of(const SharedResult& result) {
  const Numbers numbers = result->summary.value().judged();
  return *std::max_element(numbers.begin(), numbers.end(), [](const Number& a, const Number& b) {
    return a.relative_bar() < b.relative_bar();
  });
}

class Adaptation {
 public:
  Adaptation(const Pipeline& first, Preset preset, Ledger& ledger, const Course& course)
      : problem_(first.posed().problem),
        scheme_(first.posed().spaces.scheme),
        tolerance_(scheme_.tolerance.value()),
        preset_(preset),
        ledger_(ledger),
        course_(course),
        shared_(first.shared()),
        comm_(first.posed().mesh.comm),
        s_(std::max(first.posed().spaces.s, 2)) {
    // Three degrees tell how fast the numbers converge.
    if (unknowns(shared_, 3) <= 1e5) s_ = std::max(s_, 3);
    if (course.restart) s_ = std::max(first.posed().spaces.s, 2);
    if (std::exchange(problem_.time.step, std::nullopt))
      ledger.reporter().warning("a tolerance chooses its own steps, and leaves [time] step aside");
    problem_.time.tolerance =
        std::clamp(1e-3 * tolerance_, 1e-13, std::max(problem_.time.tolerance, 1e-13));
  }

  Result run() {
    std::string obstacle;
    while (obstacle.empty() && !one_round(obstacle)) {
      if (obstacle.empty()) obstacle = find_obstacle();
    }
    if (course_.on_output && !is_last_best_) repeat_best();
    Summary& summary = best_->summary.value();
    summary.rounds = rounds_;
    if (!obstacle.empty() && summary.solver.value().converged) {
      const Number worst = worst_of(best_);
      summary.unmet = fmt::format(
          "the tolerance of {:g} cannot be met, since {}. The best result has "
          "{} within {:.1e}",
          tolerance_, obstacle, worst.title(), worst.relative_bar());
    }
    for (const std::string& warning : best_->warnings) ledger_.reporter().warning(warning);
    best_->warnings = ledger_.warnings();
    summary.cost = ledger_.cost();
    return std::move(*best_);
  }

 private:
  static double unknowns(const SharedMesh& shared, int s) {
    return static_cast<double>(shared->mesh.total_cells) *
           polynomial_count(shared->mesh.local.dim, s);
  }

  [[nodiscard]] Scheme scheme(Form form) const {
    Scheme chosen = form == scheme_.form ? scheme_ : Scheme{.form = form, .tolerance = tolerance_};
    chosen.k = s_ + 1;
    chosen.s.reset();
    if (chosen.quadrature_order)
      chosen.quadrature_order = std::max(*chosen.quadrature_order, 2 * s_ + 3);
    return chosen;
  }

  // Why there should be no further round, if there is a reason.
  [[nodiscard]] std::string find_obstacle() const {
    if (unknowns(shared_, s_) > most_unknowns_)
      return fmt::format("it would take over {:g} unknowns (-max_unknowns)", most_unknowns_);
    const DistributedMesh& mesh = shared_->mesh;
    const double block = 8 * std::pow(polynomial_count(mesh.local.dim, s_), 2);
    const auto blocks = static_cast<double>(2 * mesh.faces.total + 3 * mesh.total_cells);
    const double bytes = (scheme_.form == Form::conservative ? 2 : 12) * block * blocks +
                         1500 * unknowns(shared_, s_);
    if (bytes > 0.7 * machine_bytes(comm_)) return "a finer mesh would not fit in memory";
    constexpr int patience = 6;
    if (count(rounds_) > patience) {
      const auto smaller = [](const Round& a, const Round& b) { return a.worst < b.worst; };
      const double before =
          std::min_element(rounds_.begin(), rounds_.end() - patience, smaller)->worst;
      const double since =
          std::min_element(rounds_.end() - patience, rounds_.end(), smaller)->worst;
      if (since > 0.8 * before && (before < 0.1 || count(rounds_) > 5 * patience))
        return "refining no longer helps";
    }
    return "";
  }

  SharedResult solve(Pipeline& pipeline) const {
    pipeline.set_up(preset_);
    return std::make_shared<Result>(pipeline.solve({.is_last = true, .course = course_}));
  }

  // So that the outputs in the file are its own.
  void repeat_best() {
    Ledger notes(comm_);
    s_ = best_->fields.spaces.s;
    Pipeline pipeline(best_->shared, problem_, scheme(Form::conservative), notes);
    best_ = solve(pipeline);
  }

  // Returns whether the tolerance is met. If not, it moves on to the next mesh, or sets `obstacle`.
  bool one_round(std::string& obstacle) {
    Ledger notes(comm_);
    notes.report_delay_to(ledger_);
    const double start = MPI_Wtime();
    // The conservative form guides the refinement, whichever gives the answer.
    Pipeline pipeline(shared_, problem_, scheme(Form::conservative), notes);
    const SharedResult guide = solve(pipeline);
    SharedResult result = guide;
    if (scheme_.form != Form::conservative) {
      notes.forget_warnings();
      Pipeline papers(shared_, problem_, scheme(scheme_.form), notes);
      result = solve(papers);
    }
    for (int phase = 0; phase < count(phase_names); ++phase)
      ledger_.seconds()[phase] += notes.seconds()[phase];

    const Summary& summary = result->summary.value();
    if (!summary.solver.value().converged || !guide->summary.value().solver.value().converged) {
      // On a mesh that is far too coarse for the drift, the matrix can be singular, or a mode grow.
      if (!best_ || !best_->summary.value().solver.value().converged) best_ = result;
      is_last_best_ = best_ == result;
      if (++failures_ > (is_steady(problem_.type) ? 2 : 6) || course_.restart ||
          shared_->mesh.total_cells > 20000 || (!rounds_.empty() && rounds_.back().worst < 0.1))
        obstacle = "the solver fails on a finer mesh";
      if (obstacle.empty())
        refine(std::vector<Forest::Mark>(shared_->mesh.owned_cells, {1, {}, {}}));
      return false;
    }
    steps_ = summary.solver.value().steps;
    const Number worst = worst_of(result);
    const double error = std::min(worst.relative_bar(), 1e300);
    rounds_.push_back({summary.cells, s_ + 1, summary.condensed, error,
                       reduce(comm_, MPI_Wtime() - start, MPI_MAX)});
    ledger_.reporter().progress(fmt::format(
        "round {}: {} cells, k = {}, {} unknowns; the largest bar is {:.1e}, on {}", rounds_.size(),
        summary.cells, s_ + 1, summary.condensed, error, worst.title()));
    if (rounds_.size() == 1 || error <= tolerance_ || error > 0.1 ||
        error < 2 * worst_of(best_).relative_bar())
      best_ = result;
    is_last_best_ = best_ == result;
    if (error <= tolerance_) return true;
    if (course_.restart) {
      obstacle =
          "a run that goes on from another keeps its mesh; start it afresh, without -restart";
      return false;
    }
    if (worst.noise > tolerance_ * worst.scale && worst.bar < 3 * worst.noise && ++noisy_ > 1) {
      obstacle = "rounding, or the quadrature of rough data, is as large as the error";
      return false;
    }
    const Marks marks =
        mark(pipeline, guide->envelope ? *guide->envelope : guide->fields, summary.judged(), error);
    try {
      if (!refine(marks.cells) && !marks.raises_degree)
        obstacle = "the cells that matter are too small to halve";
    } catch (const InputError& refusal) {
      obstacle = fmt::format("the mesh cannot be refined further ({})", refusal.what());
    }
    if (marks.raises_degree) ++s_;
    return false;
  }

  Marks mark(const Pipeline& pipeline, const Fields& answer, const Numbers& numbers, double error) {
    const PhaseTimer timer(comm_, Phase::estimate, ledger_.seconds());
    // Unequal weights keep two numbers' duals from cancelling.
    std::vector<double> weights;
    for (const Number& number : numbers) {
      const double urgency = std::min(number.relative_bar() / error, 1.0);
      const bool counts = number.relative_bar() > tolerance_ / 2 && number.scale > 0;
      weights.push_back(
          counts ? std::sqrt(urgency) * (1 + 0.3 * std::sin(count(weights))) / number.scale : 0);
    }
    // The dual of a transform can miss what a pulse needs on its way. Then the answer stands in.
    const bool stalls = rounds_.size() > 1 && error > 0.5 * rounds_[rounds_.size() - 2].worst;
    if (stalls && !is_steady(problem_.type)) uses_dual_ = !uses_dual_;
    // The bars do not tell the steps' error from the mesh's. A stall near the goal may be theirs.
    double& of_steps = problem_.time.tolerance;
    if (stalls && error < 100 * std::max(steps_, 100) * of_steps)
      of_steps = std::max(of_steps / 10, 1e-13);
    // A run of many solves pays more for cells than for a degree, which may be all that it needs.
    if (!is_steady(problem_.type) && shared_->mesh.local.dim == 3 && error < 10 * tolerance_ &&
        s_ + 1 < highest_degree && !stalls)
      return {std::vector<Forest::Mark>(shared_->mesh.owned_cells), true};
    const auto dual =
        uses_dual_ ? solve_dual(pipeline.posed(), pipeline.probes(), answer, numbers, weights)
                   : std::nullopt;
    // Steep grading is for an answer that is roughly right, and spoils the paper's matrix.
    const bool is_near = error < 0.03 && scheme_.form == Form::conservative;
    return mark_cells(pipeline.posed().mesh, answer, dual ? *dual : answer,
                      std::clamp(3 * error / tolerance_, 4.0, 1e3), s_ + 1 < highest_degree,
                      is_near);
  }

  // Returns whether any cell was halved.
  bool refine(const std::vector<Forest::Mark>& marks) {
    const PhaseTimer timer(comm_, Phase::mesh, ledger_.seconds());
    return refine_marked(shared_, marks);
  }

  Problem problem_;
  Scheme scheme_;
  double tolerance_;
  Preset preset_;
  Ledger& ledger_;
  const Course& course_;
  SharedMesh shared_;
  MPI_Comm comm_;
  int s_;
  double most_unknowns_ = number_option("-max_unknowns", Box::far, 1, Box::far);
  std::vector<Round> rounds_;
  SharedResult best_;
  bool is_last_best_ = true;
  bool uses_dual_ = true;
  int steps_ = 0;  // of the last round
  int failures_ = 0;
  int noisy_ = 0;
};

}  // namespace

Result adapt(const Pipeline& first, Preset preset, Ledger& ledger, const Course& course) {
  return Adaptation(first, preset, ledger, course).run();
}

}  // namespace spdwg
