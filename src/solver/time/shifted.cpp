#include "solver/time/shifted.hpp"

#include "preconditioner/direct/elimination.hpp"
#include "solver/presets.hpp"

namespace spdwg {

double stiffness_of(const ConservativeSystem& system) {
  double largest = 0;
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
    largest = std::max(largest, 2 * system.matrix().diagonal(cell).largest /
                                    system.mesh.local.cells[cell].measure);
  }
  return reduce(system.mesh.comm, largest, MPI_MAX);
}

bool is_reversible(const Discretisation& posed) {
  if (posed.spaces.dim == 1 && posed.mesh.periodic.empty()) return true;
  const auto& regions = posed.problem.regions;
  return std::all_of(regions.begin(), regions.end(), [](const Region& region) {
    return region.drift.is_constant() && norm(region.drift({})) == 0 &&
           convention_of(region) == Convention::fick;
  });
}

double length_of(MPI_Comm comm, std::span<const double> x) {
  return std::sqrt(reduce(comm, block_of(x, 0, count(x)).squaredNorm(), MPI_SUM));
}

ShiftedInverse::ShiftedInverse(const ConservativeSystem& system, double shift, const Way& way,
                               const Reporter& reporter)
    : system_(system),
      first_shift_(shift),
      shift_(shift),
      factors_(way.factors()),
      may_skip_checks_(factors_ && !chooses_preconditioner() &&
                       all_options().find("-ksp_") == std::string::npos),
      stiffness_(stiffness_of(system)),
      inverse_(system, way, reporter, shift) {}

void ShiftedInverse::update(double shift) {
  inverse_.set_shift(shift_ = shift);
  is_fresh_ = false;
}

void ShiftedInverse::find_residual(std::span<const double> b, std::span<const double> x,
                                   bool exactly) {
  r_.resize(b.size());
  if (exactly) {
    system_.matrix().exact_residual(b, x, {}, r_);
  } else {
    system_.matrix().multiply(x, r_, b);
  }
  for (int cell = 0; cell < system_.mesh.owned_cells; ++cell) {
    block_of(r_, cell, system_.size) -=
        shift_ * system_.mesh.local.cells[cell].measure * block_of(x, cell, system_.size);
  }
}

bool ShiftedInverse::solve(std::span<const double> b, std::span<double> x, double tolerance,
                           Outcome& outcome) {
  MPI_Comm comm = system_.mesh.comm;
  if (const Elimination* factors = inverse_.elimination();
      factors != nullptr && may_skip_checks_ && is_fresh_ && is_sound_.value_or(true)) {
    std::copy(b.begin(), b.end(), x.begin());
    factors->solve(x);
    if (!is_sound_) {
      checked_residual_ = factors->backward_error(b, x);
      is_sound_ = checked_residual_ <= sound_backward_error;
    }
    if (*is_sound_) {
      ++outcome.iterations;
      r_.clear();
      outcome.residual = checked_residual_;
      return outcome.converged = true;
    }
    checked_residual_ = 1;
  }
  // What rounding in L may do to the slowest mode.
  const bool is_stiff = 1e-15 * stiffness_ > tolerance * shift_;
  const bool is_direct = may_skip_checks_ && is_fresh_ && !is_stiff;
  std::copy(b.begin(), b.end(), x.begin());
  if (is_direct) {
    inverse_.precondition(x);
    ++outcome.iterations;
    r_.clear();
    outcome.residual = checked_residual_;
    if (checked_residual_ < 1e-2 * tolerance) return outcome.converged = true;
    find_residual(b, x, false);
  } else {
    std::fill(x.begin(), x.end(), 0);
    r_.assign(b.begin(), b.end());
  }
  inverse_.multiply_exactly(is_stiff);
  const double given = length_of(comm, b);
  const int before = std::exchange(outcome.iterations, 0);
  outcome.converged = given == 0;
  outcome.tolerance = tolerance;
  outcome.reason = "its corrections do not shrink";
  constexpr int most_rounds = 12;
  bool claimed = true;
  double change = 1;
  for (int round = 0; !outcome.converged; ++round) {
    outcome.residual = length_of(comm, r_) / given;
    if (round == 0 && is_direct) checked_residual_ = outcome.residual;
    // A small residual can hide the error in a slow mode, unless the shift dwarfs the rounding.
    const bool stands = claimed && change <= std::max(tolerance, 1e-13);
    outcome.converged = stands || (outcome.residual <= tolerance && !(is_stiff && factors_));
    if (outcome.converged || !claimed || round == most_rounds || !std::isfinite(outcome.residual))
      break;
    if (round == 3 && factors_) inverse_.minimise_residual();
    const double wanted = std::clamp(tolerance / outcome.residual, 1e-13, round > 0 ? 1e-2 : 0.5);
    claimed = inverse_.correct(r_, is_stiff && factors_ ? 1e-10 : wanted, is_impatient, outcome);
    block_of(x, 0, count(x)) += block_of(r_, 0, count(r_));
    if (round > 0 || is_direct) change = length_of(comm, r_) / length_of(comm, x);
    find_residual(b, x, is_stiff);
  }
  outcome.iterations += before;
  return outcome.converged;
}

}  // namespace spdwg
