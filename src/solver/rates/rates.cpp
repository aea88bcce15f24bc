#include "solver/rates/rates.hpp"

#include "solver/presets.hpp"
#include "solver/rates/polish.hpp"
#include "solver/rates/scales.hpp"
#include "solver/rates/search.hpp"
#include "solver/rates/work.hpp"

namespace spdwg {
namespace {

// Hundreds of solves share one set-up, so factors pay on far larger meshes than for one.
Fallbacks<Way> ways_for_rates(const Discretisation& posed, Preset preset) {
  if (preset == Preset::automatic && chosen_storage() != Storage::free &&
      posed.primal_unknowns() < (posed.spaces.dim < 3 ? 2e6 : 5e4) &&
      conservative_bytes(posed, Preset::direct) < 0.4 * machine_bytes(posed.mesh.comm))
    return {{Way{Preset::direct}}};
  return make_ways(posed, preset);
}

// Gathers an invariant subspace that holds the slowest modes.
//
// A search from one vector finds a multiple rate only once, and a small shift hides a slow mode
// that turns quickly. So after the first, searches go on outside what is known, with a shift as
// large as the frequencies, until one finds nothing slow.
class Gatherer {
 public:
  Gatherer(const ConservativeSystem& system, const Fallbacks<Way>& ways, const Reporter& reporter,
           PhaseSeconds& seconds, Outcome& outcome)
      : system_(system),
        comm_(system.mesh.comm),
        ways_(ways),
        reporter_(reporter),
        seconds_(seconds),
        outcome_(outcome),
        floor_(least_rate(system)),
        basis_(system.matrix().rows(), 0) {}

  RitzPairs gather(int wanted) {
    const GlobalIndex unknowns = system_.posed.primal_unknowns();
    set_shift(crossing_rate(system_));
    if (!has_room(wanted)) return all();
    if (!look({wanted, floor_})) {
      throw ConvergenceError(fmt::format(
          "only {} of {} rates converged. Try a finer mesh, a smaller count, or a larger {} or {}",
          basis_.cols(), wanted, as_option("eps_max_it"), as_option("eps_ncv")));
    }
    const double turning = turning_rate(system_, basis_);
    for (RitzPairs found = pairs(); basis_.cols() < unknowns;) {
      double frequency = turning;  // that of the next harmonic
      for (int i = 0; i < wanted && turning > 0; ++i)
        frequency = std::max(frequency, turning + found.pairs[i].rate.imag());
      if (frequency > 2 * (resolvent_->shift + floor_)) set_shift(frequency);
      if (!has_room(1)) break;
      const RitzPair last = found.pairs[wanted - 1];
      if (is_clear_beyond(found, last, 4 * frequency)) return found;
      const std::optional<double> next = look({1, floor_, 4 * frequency});
      if (!next) {
        reporter_.warning(fmt::format(
            "the search for further slow modes did not converge, so a multiple rate or one that "
            "turns quickly may be missing. Try a finer mesh, or a larger {} or {}",
            as_option("eps_max_it"), as_option("eps_ncv")));
        return pairs();
      }
      found = pairs();
      const bool is_slower =
          *next < last.rate.real() - std::min(last.noise, 1e-3 * std::abs(last.rate));
      // The polish needs all the tiny rates, and one beyond them.
      const bool is_cut = is_tiny(found.pairs[0]) && *next < 1e7 * found.pairs[0].noise &&
                          basis_.cols() < wanted + 30;
      if (!is_slower && !is_cut) return found;
    }
    return all();
  }

 private:
  [[nodiscard]] bool has_room(int wanted) const {
    return basis_.cols() + search_size({wanted, 0, 1}) + 20 < system_.posed.primal_unknowns();
  }

  void set_shift(double beyond_floor) {
    const PhaseTimer timer(comm_, Phase::setup, seconds_);
    resolvent_.emplace(system_, beyond_floor - floor_, ways_.now(), reporter_, outcome_);
    if (ways_.has_next()) resolvent_->be_impatient();
    images_.resize(basis_.rows(), 0);
  }

  std::optional<double> look(const Wanted& wanted) {
    const PhaseTimer timer(comm_, Phase::solve, seconds_);
    return search(*resolvent_, wanted, basis_);
  }

  // A rough look mostly shows that the next mode is well beyond the last that is wanted. Tiny rates
  // need that mode itself.
  bool is_clear_beyond(const RitzPairs& found, const RitzPair& last, double reach) {
    constexpr double rough = 1e-5;
    constexpr double margin = 0.01;
    if (is_tiny(found.pairs.back())) return false;
    const PhaseTimer timer(comm_, Phase::solve, seconds_);
    Columns known = basis_;
    const std::optional<double> next = search(*resolvent_, {1, floor_, reach, rough}, known);
    return next && *next > last.rate.real() + margin * (std::abs(last.rate) + resolvent_->shift);
  }

  RitzPairs pairs() {
    const PhaseTimer timer(comm_, Phase::solve, seconds_);
    const auto known = images_.cols();
    images_.conservativeResize(Eigen::NoChange, basis_.cols());
    for (auto i = known; i < basis_.cols(); ++i) images_.col(i) = (*resolvent_)(basis_.col(i));
    return ritz_pairs(*resolvent_, basis_, images_);
  }

  // Where the whole space is hardly larger than a search's.
  RitzPairs all() {
    const auto rows = basis_.rows();
    basis_.setZero(rows, system_.posed.primal_unknowns());
    basis_.middleCols(sum_below(comm_, rows), rows).setIdentity();
    images_.resize(rows, 0);
    return pairs();
  }

  const ConservativeSystem& system_;
  MPI_Comm comm_;
  const Fallbacks<Way>& ways_;
  const Reporter& reporter_;
  PhaseSeconds& seconds_;
  Outcome& outcome_;
  double floor_;
  std::optional<Resolvent> resolvent_;
  Columns basis_;
  Columns images_;  // of the basis's first columns, under the resolvent
};

// The coefficients of a mode's two parts, scaled as Modes says.
Columns normalised(const ConservativeSystem& system, const Columns& scaled, bool is_first) {
  const DistributedMesh& mesh = system.mesh;
  const Vector<any> scales = scales_of(system);
  const Box box = bounding_box(mesh);
  Columns weights = Columns::Zero(scaled.rows(), 2);  // a constant, and one with no symmetry
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    double phase = 0;
    for (int i = 0; i < mesh.local.dim; ++i) {
      phase += std::sqrt(2.0 + i * i) * (mesh.local.cells[cell].centroid[i] - box.lower[i]) /
               (box.upper[i] - box.lower[i]);
    }
    const Eigen::Index first = Eigen::Index{cell} * system.size;
    weights.row(first) << scales[first], scales[first] * std::exp(phase);
  }
  const Columns squares = inner_products(mesh.comm, scaled, scaled);
  const Columns moments = inner_products(mesh.comm, weights, scaled);
  const double length = std::sqrt(squares.trace());
  std::complex<double> factor = std::polar(1 / length, -std::atan2(moments(1, 1), moments(1, 0)));
  if (squares(1, 1) == 0) {
    const bool has_mass = std::abs(moments(0, 0)) > 1e-6 * length * std::sqrt(mesh.measure);
    factor = is_first && has_mass ? 1 / moments(0, 0) : factor.real();
  }
  Columns parts(scaled.rows(), 2);
  parts << factor.real() * scaled.col(0) - factor.imag() * scaled.col(1),
      factor.imag() * scaled.col(0) + factor.real() * scaled.col(1);
  return parts.array().colwise() / scales.array();
}

void take(const ConservativeSystem& system, RitzPairs found, int wanted, Modes& modes) {
  if (!system.posed.assignment.absorbs) {  // mass is kept exactly
    const auto zero = std::min_element(
        found.pairs.begin(), found.pairs.end(),
        [](const RitzPair& a, const RitzPair& b) { return std::abs(a.rate) < std::abs(b.rate); });
    zero->rate = zero->noise = 0;
    // What is negative only by noise comes after it.
    auto place = zero;
    while (place != found.pairs.begin() && (place - 1)->rate.real() >= -(place - 1)->noise) --place;
    std::rotate(place, zero, zero + 1);
  }
  for (int i = 0; i < wanted; ++i) {
    modes.rates.push_back(found.pairs[i].rate);
    modes.noise.push_back(found.pairs[i].noise);
    const Columns parts = normalised(system, found.mode(i), i == 0);
    const auto part = [&](int j) { return std::span(parts.col(j).data(), parts.rows()); };
    Fields& real = modes.real.emplace_back(system.posed.spaces);
    if (i == 0) recover(system, part(0), real, modes.balance);
    if (i > 0) to_fields(system, part(0), real);
    to_fields(system, part(1), modes.imaginary.emplace_back(system.posed.spaces));
  }
}

// Refining does not mend what rounding spoils.
void warn_of_noise(const Modes& modes, double crossing, const Reporter& reporter) {
  for (int i = 0; i < count(modes.rates); ++i) {
    if (modes.noise[i] <= 0.01 * std::abs(modes.rates[i])) continue;
    reporter.warning(fmt::format(
        "rounding may have moved rate {} by {:.1e}, and a finer mesh will not help. {}", i,
        modes.noise[i],
        modes.noise[i] < 1e-6 * crossing
            ? "It is zero or nearly so, as over a very high barrier"
            : "The modes are nearly parallel, as under a strong drift to an absorbing wall; "
              "type = \"transient\" shows the decay"));
    return;
  }
}

}  // namespace

Modes find_modes(const Discretisation& posed, Preset preset, int count, const Reporter& reporter,
                 PhaseSeconds& seconds) {
  MPI_Comm comm = posed.mesh.comm;
  require_slepc(prefix(posed.problem.origin));
  if (count > posed.primal_unknowns()) {
    refuse("{}count is {}, but there are only {} unknowns, and so as many rates. Refine the mesh",
           prefix(posed.problem.origin), count, posed.primal_unknowns());
  }
  announce_rates(posed, reporter);
  reporter.progress(
      fmt::format("assembling {} unknowns, in the conservative form", posed.primal_unknowns()));
  Fallbacks<Way> ways = ways_for_rates(posed, preset);
  std::optional<ConservativeSystem> assembled;
  {
    const PhaseTimer timer(comm, Phase::assembly, seconds);
    assembled.emplace(posed, ways.now().storage);
  }
  const ConservativeSystem& system = *assembled;
  Modes modes;
  for (;;) {
    reporter.progress("finding the rates: " + ways.now().describe());
    Outcome outcome;
    try {
      RitzPairs found = Gatherer(system, ways, reporter, seconds, outcome).gather(count);
      const PhaseTimer timer(comm, Phase::solve, seconds);
      polish(system, ways.now(), reporter, outcome, found);
      take(system, std::move(found), count, modes);
      warn_of_noise(modes, crossing_rate(system), reporter);
      modes.report = ways.now().report(outcome);
      return modes;
    } catch (const ConvergenceError& error) {
      const bool blames_solver = !std::exchange(outcome.converged, false);
      modes.report = ways.now().report(outcome);
      modes.report.failure = message_of(error);
      if (!blames_solver || !ways.go_on(describe_failure(modes.report.preset, outcome), reporter))
        return modes;
    }
  }
}

}  // namespace spdwg
