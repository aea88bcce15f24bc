#include "solver/time/stages.hpp"

#include "solver/presets.hpp"

namespace spdwg {
namespace {

// A factorisation serves many solves here, so it pays on far larger meshes. In 3D its cost for
// each unknown grows as `work`, and that of a span's iterations does not.
bool favours_factors(const Discretisation& posed, Preset preset, Stride stride) {
  const double work = static_cast<double>(posed.primal_unknowns()) * posed.spaces.ns;
  const bool pays_in_3d = stride == Stride::steps
                              ? posed.primal_unknowns() < 3000
                              : work < (posed.survey.noise == Noise::degenerate ? 2e6 : 5e5);
  return preset == Preset::automatic && !chooses_preconditioner() &&
         chosen_storage() != Storage::free && (posed.spaces.dim == 3 ? pays_in_3d : work < 1e7) &&
         conservative_bytes(posed, Preset::direct) < 0.2 * machine_bytes(posed.mesh.comm);
}

// While steps are short, the cycle is nearly exact, and large blocks make factors dear.
bool is_worth_a_trial(const Discretisation& posed) {
  return posed.spaces.dim == 2 && posed.spaces.ns >= 10 && posed.primal_unknowns() > 1000 &&
         posed.survey.noise != Noise::degenerate &&
         all_options().find("-ksp_") == std::string::npos;
}

}  // namespace

Fallbacks<Way> ways_in_time(const Discretisation& posed, Preset preset, Stride stride) {
  if (!favours_factors(posed, preset, stride)) return make_ways(posed, preset);
  if (stride == Stride::steps && is_worth_a_trial(posed))
    return {{{Preset::coupled}, {Preset::direct}}};
  return {{{Preset::direct}}};
}

StageSolver::StageSolver(const Equation& equation, Preset preset, Stride stride,
                         const Reporter& reporter, SolveReport& report)
    : equation_(equation),
      comm_(equation.system().mesh.comm),
      reporter_(reporter),
      report_(report),
      stride_(stride),
      ways_(ways_in_time(equation.system().posed, preset, stride)),
      is_on_trial_(ways_.has_next() && favours_factors(equation.system().posed, preset, stride)) {
  if (find_option("-ksp_rtol")) given_tolerance_ = number_option("-ksp_rtol", 0, 0, 1);
  ways_.now().name_in(report_);
}

void StageSolver::set_up(double shift) {
  const double start = MPI_Wtime();
  inverse_.reset();
  inverse_ = std::make_unique<ShiftedInverse>(equation_.system(), shift, ways_.now(), reporter_);
  inverse_->is_impatient = ways_.has_next();
  ways_.now().name_in(report_);
  ++report_.setups;
  fresh_rate_ = wasted_ = 0;
  setup_seconds_ += MPI_Wtime() - start;
}

void StageSolver::end_trial() {
  is_on_trial_ = false;
  ways_.drop();
  inverse_.reset();
  known_.clear();
}

void StageSolver::prepare(double shift) {
  if (is_on_trial_ && overdraft_ > 10) end_trial();
  const bool changed = std::exchange(version_, equation_.version()) != equation_.version() ||
                       std::abs(shift - shift_) > 1e-12 * shift;
  if (changed) {
    known_.clear();
    shift_ = shift;
  }
  const bool factors = ways_.now().factors();
  const double price = factors ? std::pow(10, (equation_.system().mesh.local.dim + 1) / 2.0) : 12;
  if (!inverse_ || wasted_ > price ||
      std::abs(std::log(shift / inverse_->first_shift())) > (factors ? 0.1 : 0.9) ||
      (changed && factors &&
       equation_.system().mesh.local.dim == 1)) {  // they cost less than a solve
    set_up(shift);
  } else if (changed) {
    inverse_->update(shift);
  }
}

// Takes from b what the known solutions account for, and sets x to match.
void StageSolver::project(std::span<double> b, std::span<double> x) const {
  const int n = count(b);
  std::vector<double> along;
  for (const Known& known : known_)
    along.push_back(block_of(known.product, 0, n).dot(block_of(b, 0, n)));
  if (!along.empty()) reduce(comm_, along, MPI_SUM);
  for (std::size_t i = 0; i < along.size(); ++i) {
    block_of(b, 0, n) -= along[i] * block_of(known_[i].product, 0, n);
    block_of(x, 0, n) += along[i] * block_of(known_[i].x, 0, n);
  }
}

void StageSolver::remember(std::span<const double> b, std::span<const double> x) {
  const int n = count(b);
  Known fresh{std::vector<double>(n), {b.begin(), b.end()}};
  const std::span<const double> left = inverse_->residual();
  block_of(fresh.product, 0, n) -= block_of(left, 0, n);
  const double before = length_of(comm_, fresh.product);
  project(fresh.product, fresh.x);
  const double length = length_of(comm_, fresh.product);
  if (!(length > 1e-3 * before)) return;
  block_of(fresh.x, 0, n) = (block_of(x, 0, n) - block_of(fresh.x, 0, n)) / length;
  block_of(fresh.product, 0, n) /= length;
  known_.push_back(std::move(fresh));
}

bool StageSolver::solve(double shift, std::span<double> b, std::span<double> x, double target) {
  std::fill(x.begin(), x.end(), 0);
  const double whole = length_of(comm_, b);
  if (whole == 0) return true;
  if (!std::isfinite(whole)) {
    report_.failure = runaway_notice();
    return false;
  }
  prepare(shift);
  target = std::max(given_tolerance_ ? *given_tolerance_ * whole : std::min(target, 0.1 * whole),
                    1e-14 * whole);
  constexpr std::size_t most_known = 20;
  if (known_.size() == most_known) known_.clear();
  project(b, x);
  const double left = known_.empty() ? whole : length_of(comm_, b);
  report_.tolerance = target / whole;
  report_.residual = left / whole;
  if (left <= target) return true;

  change_.resize(b.size());
  Outcome outcome;
  while (!inverse_->solve(b, change_, target / left, outcome)) {
    if (is_on_trial_) {
      end_trial();
    } else if (inverse_->is_fresh()) {
      report_.failure = describe_failure(ways_.now().describe(), outcome);
      if (!ways_.go_on(report_.failure, reporter_)) return false;
      report_.failure.clear();
    }
    set_up(shift);
  }
  block_of(x, 0, count(x)) += block_of(change_, 0, count(x));
  report_.iterations += outcome.iterations;
  report_.residual *= outcome.residual;
  if (ways_.now().factors()) {
    if (!inverse_->is_fresh()) wasted_ += 2 * outcome.iterations - 1;
    return true;
  }
  constexpr int worth_of_factors = 3;  // in iterations a solve
  overdraft_ = std::max(0, overdraft_ + outcome.iterations - worth_of_factors);
  const double digits = std::max(1.0, -std::log10(std::max(outcome.residual, 1e-16)));
  if (fresh_rate_ == 0 || inverse_->is_fresh()) fresh_rate_ = outcome.iterations / digits;
  wasted_ += std::max(0.0, outcome.iterations - 1 - fresh_rate_ * digits);
  // Where rounding in L rivals the shift, the products are not to be trusted.
  if (stride_ == Stride::steps && 1e-15 * equation_.stiffness() < report_.tolerance * shift)
    remember(b, change_);
  return true;
}

}  // namespace spdwg
