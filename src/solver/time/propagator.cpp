#include "solver/time/propagator.hpp"

#include "core/interrupt.hpp"
#include "problem/timing.hpp"
#include "solver/presets.hpp"

namespace spdwg {
namespace {

// One shift serves times this far apart in about 30 solves.
constexpr double widest_ratio = 300;
// Beside factors a solve costs little, so a span goes on towards this. A far tail needs that.
constexpr double cheap_tolerance = 1e-9;

// A Krylov space of a small shift damps what turns quickly, and then seems to have converged.
// Within this time, in which the drift crosses a few cells, that still shows.
double turning_time(const ConservativeSystem& system) {
  constexpr double cells_crossed = 3;
  if (is_reversible(system.posed)) return Box::far;
  double fastest = 0;
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
    const Point& drift = system.means()[cell].drift;
    double flow = 0;
    for (const int face : system.mesh.local.cell_faces[cell]) {
      const FaceGeometry& geometry = system.mesh.local.faces[face];
      flow += geometry.measure * std::abs(dot(geometry.normal, drift)) / 2;
    }
    fastest = std::max(fastest, flow / system.mesh.local.cells[cell].measure);
  }
  return cells_crossed / (reduce(system.mesh.comm, fastest, MPI_MAX) + 1e-300);
}

}  // namespace

bool Propagator::suits(const Problem& problem) {
  return !operator_uses_time(problem) && !has_data(problem) && !problem.time.step &&
         problem.time.tolerance >= tightest_tolerance &&
         (' ' + all_options()).find(" -ts_") == std::string::npos;
}

Propagator::Propagator(const Equation& equation, std::span<const double> start, double tolerance,
                       Preset preset, const Reporter& reporter, SolveReport& report)
    : equation_(equation),
      system_(equation.system()),
      comm_(system_.mesh.comm),
      report_(report),
      solver_(equation, preset, Stride::spans, reporter, report),
      tolerance_(tolerance),
      most_vectors_(std::min(70, long_restart(system_.posed))),
      turning_time_(turning_time(system_)),
      measures_(start.size()) {
  double gross = 0;
  for (int cell = 0; cell < system_.mesh.owned_cells; ++cell) {
    const double measure = system_.mesh.local.cells[cell].measure;
    block_of(measures_, cell, system_.size).fill(measure);
    gross += measure * block_of(start, cell, system_.size).norm();
  }
  floor_ = faded_share * reduce(comm_, gross, MPI_SUM) / std::sqrt(system_.mesh.measure);
  report_.method = "krylov";
}

// Takes the mass and the outflows of a vector of the basis.
void Propagator::note(int column) {
  const std::span vector(basis_[column].data(), basis_[column].size());
  equation_.find_outflows(vector, false, std::span(flows_.col(column).data(), flows_.rows()));
  masses_[column] = system_.mass(vector);
  losses_[column] = reduce(comm_, flows_.col(column).sum(), MPI_SUM);
}

// Fills a column of H, and adds the next vector.
bool Propagator::extend(int column, double tolerance) {
  poll_interrupt(comm_);
  const auto span_of = [](Vector<any>& vector) { return std::span(vector.data(), vector.size()); };
  Vector<any> b = shift_ * measures_.cwiseProduct(basis_[column]);
  Vector<any> weighted = b;
  Vector<any> x(b.size());
  if (!solver_.solve(shift_, span_of(weighted), span_of(x),
                     tolerance * length_of(comm_, span_of(b))))
    return false;
  std::vector<double> flows(equation_.outlets());
  if (!solver_.factors()) equation_.balance(shift_, span_of(b), span_of(x), flows);
  Vector<any> along(column + 1);
  for (int pass = 0; pass < 2; ++pass) {
    weighted = measures_.cwiseProduct(x);
    for (int i = 0; i <= column; ++i) along[i] = basis_[i].dot(weighted);
    reduce(comm_, span_of(along), MPI_SUM);
    for (int i = 0; i <= column; ++i) x -= along[i] * basis_[i];
    h_.col(column).head(column + 1) += along;
  }
  const double length = h_(column + 1, column) =
      std::sqrt(reduce(comm_, x.dot(measures_.cwiseProduct(x)), MPI_SUM));
  basis_.emplace_back(x / std::max(length, 1e-300));
  note(column + 1);
  return true;
}

// An expansion is right where it agrees with the one before it, and keeps the mass.
Propagator::Verdict Propagator::judge(const Expansion& expansion, bool is_exact,
                                      std::vector<Trial>& trials) const {
  Verdict verdict;
  for (Trial& trial : trials) {
    const auto [y, integral, rounding] = expansion.at(trial.time);
    const auto size = y.size();
    Vector<any> change = y;
    change.head(trial.before.size()) -= trial.before;
    const double lost = losses_.head(size).dot(integral);
    const double defect = masses_.head(size).dot(y) + lost - masses_[0];
    const double of_shape =
        ((is_exact ? 0 : change.norm()) + rounding) / std::max(y.norm(), floor_ / length_);
    const double error =
        of_shape + std::abs(defect) / (gross_ * std::max(1.0, y.norm()) + std::abs(lost));
    verdict.error = std::max(verdict.error, error < 1 ? error : 1);
    if (verdict.error <= tolerance_) verdict.reach = trial.time;
    trial.before = y;
  }
  return verdict;
}

// Sets the span as far as it gets, which may be nowhere. Returns false if a solve fails.
bool Propagator::try_span(double first, double last) {
  constexpr double spacing = 1.3;
  constexpr int even_trials = 12;
  std::vector<Trial> trials;
  for (double time = first; time < last; time = std::min(spacing * time, time + last / even_trials))
    trials.push_back({time});
  trials.push_back({last});
  basis_.resize(1);
  h_.setZero(most_vectors_ + 1, most_vectors_);
  reach_ = 0;
  // The later vectors weigh only as much as the error, so their solves may be rough.
  const double finest = 0.1 * tolerance_ / std::max(1.0, shift_ * last);
  double error = 1;
  for (int size = 1, judged_at = 5; size <= most_vectors_; ++size) {
    if (!extend(size - 1, solver_.factors() ? finest : std::min(1e-4, finest / error)))
      return false;
    const bool is_exact = h_(size, size - 1) < 1e-15 * h_.col(size - 1).norm() ||
                          size == system_.posed.primal_unknowns();
    if (size < std::min(judged_at, most_vectors_) && !is_exact) continue;
    // Beside factors, finding the modes costs more than some solves.
    judged_at = size + (solver_.factors() ? 3 + size / 5 : 2);
    const bool had_reached = reach_ == last;
    Expansion expansion(h_.topLeftCorner(size, size), shift_);
    const Verdict verdict = judge(expansion, is_exact, trials);
    if (verdict.reach >= reach_ && (!had_reached || verdict.error < error)) {
      expansion_ = std::move(expansion);
      std::tie(size_, reach_) = std::tie(size, verdict.reach);
    }
    error = verdict.error;
    if (is_exact || had_reached ||
        (reach_ == last && (!solver_.factors() || error < cheap_tolerance)))
      break;
  }
  return true;
}

bool Propagator::begin(std::span<const double> u, double first, double last) {
  const auto given = block_of(u, 0, count(u));
  const double largest = reduce(comm_, u.empty() ? 0 : given.cwiseAbs().maxCoeff(), MPI_MAX);
  if (!(largest < runaway_size)) report_.failure = runaway_notice();
  if (!report_.failure.empty()) return false;
  ++report_.steps;
  expansion_.reset();
  if (largest < 1e-280) {
    reach_ = last;
    return true;
  }
  basis_.assign(1, given / largest);
  const double length =
      std::sqrt(reduce(comm_, basis_[0].dot(measures_.cwiseProduct(basis_[0])), MPI_SUM));
  basis_[0] /= length;
  length_ = largest * length;
  gross_ = 0;
  for (Eigen::Index i = 0; i < measures_.size(); i += system_.size)
    gross_ += measures_[i] * basis_[0].segment(i, system_.size).norm();
  gross_ = reduce(comm_, gross_, MPI_SUM);
  flows_.resize(equation_.outlets(), most_vectors_ + 1);
  masses_.resize(most_vectors_ + 1);
  losses_.resize(most_vectors_ + 1);
  note(0);

  first = std::min(first, turning_time_);
  // After a span, u changes no faster than over that span's length.
  double slow = std::max(first, reach_);
  // The shift must stay well above any rate of growth.
  const double growth = -system_.matrix().least_killing();
  last = std::min({last, widest_ratio * slow, longest_, growth > 0 ? 3 / growth : Box::far});
  // On a coarse mesh a false mode may grow, many decades faster than the span is long.
  for (const double shrinking : {8.0, 16.0, 1e2, 1e4, 1e8, 1e16, 1.0}) {
    slow = std::min(slow, last);
    const double wanted = 10 / std::sqrt(slow) / std::sqrt(last);
    if (!(shift_ < 3 * wanted && wanted < 2 * shift_)) shift_ = wanted;
    if (!try_span(std::min(first, last), last)) return false;
    if (reach_ > 0) {
      if (reach_ < last) longest_ = 1.5 * reach_;
      if (reach_ == longest_) longest_ *= 2 * size_ < most_vectors_ ? 10 : 1.5;
      return true;
    }
    ++report_.rejected_steps;
    longest_ = last = std::min(last / shrinking, 4 * slow);
    slow = std::max(first, slow / shrinking);
  }
  return false;
}

void Propagator::evaluate(double time, std::span<double> u, std::span<double> outflows) const {
  auto state = block_of(u, 0, count(u));
  auto left = block_of(outflows, 0, count(outflows));
  state.setZero();
  left.setZero();
  if (!expansion_) return;
  const Expansion::Value value = expansion_->at(time);
  for (int i = 0; i < size_; ++i) state += length_ * value.y[i] * basis_[i];
  left = length_ * flows_.leftCols(size_) * value.integral;
  // What the expansion has lost of the mass is shared out between the density and the outlets.
  std::array<double, 2> sums{left.sum(), left.lpNorm<1>()};
  for (Eigen::Index i = 0; i < state.size(); i += system_.size) {
    sums[0] += measures_[i] * state[i];
    sums[1] += measures_[i] * std::abs(state[i]);
  }
  reduce(comm_, sums, MPI_SUM);
  const double share = (length_ * masses_[0] - sums[0]) / sums[1];
  // Where the mass cancels, as a mode's does, its rounding may be all that is left.
  if (!(std::abs(share) < 10 * tolerance_)) return;
  for (int cell = 0; cell < system_.mesh.owned_cells; ++cell) {
    auto own = block_of(u, cell, system_.size);
    own *= 1 + (own[0] < 0 ? -share : share);
  }
  left += share * left.cwiseAbs();
}

}  // namespace spdwg
