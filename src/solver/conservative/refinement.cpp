#include "solver/conservative/refinement.hpp"

#include "element/recurrence.hpp"
#include "preconditioner/direct/elimination.hpp"
#include "solver/conservative/slow_modes.hpp"
#include "solver/presets.hpp"

namespace spdwg {

Refinement::Refinement(const ConservativeSystem& system, Inverse& inverse, bool factored,
                       bool impatient)
    : system_(system),
      inverse_(inverse),
      factored_(factored),
      impatient_(impatient),
      needs_exact_products_(factored || system.matrix().storage() == Storage::stored),
      follows_answer_(!factored && system.posed.spaces.s > highest_monomial_degree &&
                      !system.posed.spaces.scheme.tolerance && !find_option("-ksp_rtol")) {}

Refinement::Norms Refinement::norms(std::span<const double> v) const {
  std::array<double, 2> sums{};
  for (const double value : v) {
    sums[0] += std::abs(value);
    sums[1] += value * value;
  }
  reduce(system_.mesh.comm, sums, MPI_SUM);
  return {sums[0], std::sqrt(sums[1])};
}

double Refinement::integral_of_size(std::span<const double> x) const {
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); i += system_.size)
    sum += system_.mesh.local.cells[i / system_.size].measure * std::abs(x[i]);
  return reduce(system_.mesh.comm, sum, MPI_SUM);
}

double Refinement::tolerance_for(std::span<const double> x) const {
  // The error of the scheme is some hundredths of the last two degrees.
  constexpr double share = 1e-5;
  const Spaces& n = system_.posed.spaces;
  std::array<double, 2> squares{};
  for (int cell = 0; cell < system_.mesh.owned_cells; ++cell) {
    const double measure = system_.mesh.local.cells[cell].measure;
    const auto own = block_of(x, cell, n.ns);
    squares[0] += measure * own.squaredNorm();
    squares[1] += measure * own.tail(n.ns - polynomial_count(n.dim, n.s - 2)).squaredNorm();
  }
  reduce(system_.mesh.comm, squares, MPI_SUM);
  return std::min(loosest_tolerance,
                  squares[0] > 0 ? share * std::sqrt(squares[1] / squares[0]) : 1);
}

double Refinement::rounding_of(std::span<const double> x) const {
  double sum = 0;
  for (int cell = 0; cell < system_.mesh.owned_cells; ++cell)
    sum += std::pow(
        system_.matrix().diagonal(cell).largest * block_of(x, cell, system_.size).norm(), 2);
  return std::numeric_limits<double>::epsilon() *
         std::sqrt(reduce(system_.mesh.comm, sum, MPI_SUM));
}

// Where no wall absorbs, takes a uniform source away to make the sum zero.
void Refinement::balance(std::span<double> b) const {
  if (system_.posed.assignment.absorbs) return;
  double sum = 0;
  for (std::size_t i = 0; i < b.size(); i += system_.size) sum += b[i];
  sum = reduce(system_.mesh.comm, sum, MPI_SUM) / system_.mesh.measure;
  for (std::size_t i = 0; i < b.size(); i += system_.size)
    b[i] -= sum * system_.mesh.local.cells[i / system_.size].measure;
}

bool Refinement::measure_time() {
  const DistributedMesh& mesh = system_.mesh;
  const Discretisation& posed = system_.posed;
  if (!posed.may_be_slow()) {
    double slowest = Box::far;
    for (const CellMeans& means : system_.means()) slowest = std::min(slowest, means.alpha);
    time_ = 0.1 * mesh.size() * mesh.size() / reduce(mesh.comm, slowest, MPI_MIN);
    return true;
  }
  // In a closed domain the source must balance. It has no symmetry, so that no two wells get the
  // same share.
  const Box box = bounding_box(mesh);
  std::vector<double> source(system_.matrix().rows());
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const CellGeometry& geometry = mesh.local.cells[cell];
    double phase = 0;
    for (int i = 0; i < mesh.local.dim; ++i)
      phase += std::sqrt(2.0 + i * i) * (geometry.centroid[i] - box.lower[i]) /
               (box.upper[i] - box.lower[i]);
    source[static_cast<std::size_t>(cell) * system_.size] =
        geometry.measure * (posed.assignment.absorbs ? 1 : std::exp(phase / 2));
  }
  balance(source);
  std::vector<double> x;
  probing_ = solve_roughly(source, x, 1e-3);
  const double given = norms(source).sum;
  if (probing_.converged) time_ = given > 0 ? integral_of_size(x) / given : 0;
  return probing_.converged;
}

void Refinement::refine(std::span<const double> b, WideVector& x, double time, bool follows_answer,
                        Outcome& outcome) {
  const Norms given = norms(b);
  const double tightest = outcome.tolerance;
  std::vector<double> r(b.begin(), b.end());
  double size = integral_of_size(x.high);
  PetscInt limit = 0;
  check(KSPGetTolerances(inverse_.ksp(), nullptr, nullptr, nullptr, &limit));
  double least = Box::far;
  // Where rounding stops the progress, the best so far will do if it is this good.
  constexpr double rough = 1e-3;
  std::optional<std::tuple<WideVector, double, double>> best;
  bool claimed = true;
  std::optional<SlowModes> last_resort;
  const std::vector<double> start = factored_ ? x.high : std::vector<double>();
  for (int round = 0, in_vain = 0;; ++round) {
    if (follows_answer) outcome.tolerance = std::max(tightest, tolerance_for(x.high));
    Norms left;
    double excess = 0;
    const auto judge = [&] {
      balance(r);
      left = norms(r);
      relative_error_ =
          left.sum == 0 ? 0 : (time > 0 ? time * left.sum / size : left.sum / given.sum);
      outcome.residual = given.root > 0 ? left.root / given.root : relative_error_;
      // The bound on the error is generous, so it gets a looser tolerance.
      excess = std::max(outcome.residual, size > 0 && time > 0 ? 1e-2 * relative_error_ : 0) /
               outcome.tolerance;
    };
    // Exact products cost ten plain ones where there are no entries. A plain residual has its own
    // rounding in it, so one that passes is good enough, as is one far above that rounding.
    const bool is_zero = round == 0 && !(size > 0);
    const bool is_plain = !is_zero && !needs_exact_products_;
    if (is_plain) system_.matrix().multiply(x.high, r, b);
    if (is_zero || is_plain) judge();
    if (is_plain && excess > 1 && left.root < 1e3 * rounding_of(x.high))
      needs_exact_products_ = true;
    if (!is_zero && needs_exact_products_) {
      system_.matrix().exact_residual(b, x.high, x.low, r);
      judge();
    }
    // A first guess at a density can pass, and yet be all rounding where the density is tiny.
    const bool is_unpolished = round == 0 && factored_ && given.sum == 0 && left.sum > 0;
    outcome.converged = excess <= 1 && !is_unpolished;
    if (outcome.converged || !std::isfinite(left.sum)) return;
    if (outcome.iterations >= limit) return;
    const int patience = factored_ ? 8 : 3;
    if (!best && (!claimed || in_vain >= patience) && factored_ && !last_resort) {
      last_resort.emplace(system_, inverse_);
      x = {start, {}};
      std::tie(claimed, in_vain, least, size) =
          std::tuple(true, 0, Box::far, integral_of_size(start));
      continue;
    }
    if (!claimed && !best) return;
    // Rounding a large correction can raise the residual even as it lowers the error.
    in_vain = excess < least / 2 ? 0 : in_vain + 1;
    least = std::min(least, excess);
    const bool may_stop = needs_exact_products_ || !inverse_.is_brief();
    if (may_stop && excess == least && round > 0 &&
        std::max(relative_error_, outcome.residual) < rough)
      best = {x, outcome.residual, relative_error_};
    if (in_vain > (best ? 1 : patience)) {
      outcome.converged = best.has_value();
      outcome.reason = "rounding stopped its progress";
      if (best) std::tie(x, outcome.residual, relative_error_) = std::move(*best);
      return;
    }
    if (last_resort) {
      last_resort->improve(b, x);
      ++outcome.iterations;
      size = integral_of_size(x.high);
      continue;
    }
    if (round > 0 && needs_exact_products_) inverse_.multiply_exactly();
    if (round > 1 && !best && factored_) inverse_.minimise_residual();
    if (slow_) inverse_.remember(*std::exchange(slow_, std::nullopt));
    // Without a second pass of Gram-Schmidt, which only slow modes get, GMRES stalls near 1e-12.
    const double deepest = system_.posed.may_be_slow() ? 1e-13 : 1e-10;
    claimed = inverse_.correct(r, factored_ ? 1e-12 : std::clamp(0.5 / excess, deepest, 0.1),
                               impatient_, outcome);
    if (is_zero && std::ranges::all_of(x.high, [](double value) { return value == 0; }) &&
        !needs_exact_products_) {
      x.high = r;  // which needs no low part
    } else {
      x.add(r);
    }
    if (!factored_ && !inverse_.is_brief() && system_.posed.survey.drift > mild_drift &&
        (time == 0 || round > 0))
      slow_ = r;
    size = integral_of_size(x.high);
  }
}

// One correction shows the error. Over a barrier of more than 50 kT it shows only its own rounding,
// and then the equations must hold cell by cell.
Outcome Refinement::eliminate(std::span<const double> b, std::vector<double>& x) {
  constexpr double largest_correction = 1e-9;
  const Elimination& factors = *inverse_.elimination();
  const bool is_closed = !system_.posed.assignment.absorbs;
  if (is_closed) {
    x = factors.null_vector();
    block_of(x, 0, count(x)) /= system_.mass(x);
  } else {
    x.assign(b.begin(), b.end());
    factors.solve(x);
  }
  Outcome outcome;
  outcome.iterations = 1;
  outcome.tolerance = sound_backward_error;
  outcome.residual = factors.backward_error(b, x);
  outcome.reason = "its factors have lost too many digits";
  std::vector<double> change(x.size());
  system_.matrix().exact_residual(b, x, {}, change);
  factors.solve(change);
  const int n = count(x);
  if (is_closed) block_of(change, 0, n) -= system_.mass(change) * block_of(x, 0, n);
  const double size = integral_of_size(x);
  relative_error_ = size == 0 ? 0 : integral_of_size(change) / size;
  outcome.converged = relative_error_ <= largest_correction;
  if (outcome.converged) {
    block_of(x, 0, n) += block_of(change, 0, n);
    outcome.residual = std::min(outcome.residual, relative_error_);
  } else {
    relative_error_ = largest_correction;
    outcome.converged = system_.posed.may_be_slow() && outcome.residual <= sound_backward_error;
  }
  return outcome;
}

Outcome Refinement::solve_roughly(std::span<const double> b, std::vector<double>& x,
                                  double tolerance) {
  if (inverse_.elimination() != nullptr) return eliminate(b, x);
  WideVector wide{std::vector<double>(b.size()), {}};
  Outcome outcome;
  outcome.tolerance = tolerance;
  refine(b, wide, 0, false, outcome);
  x = std::move(wide.high);
  return outcome;
}

Outcome Refinement::solve(std::span<const double> b, std::vector<double>& x) {
  if (inverse_.elimination() != nullptr) return eliminate(b, x);
  Outcome outcome;
  check(KSPGetTolerances(inverse_.ksp(), &outcome.tolerance, nullptr, nullptr, nullptr));
  // An exit time's own source is everywhere, so its residual says all.
  if (system_.posed.problem.type == ProblemType::exit_time) time_ = 0;
  if (!time_ && !measure_time()) {
    probing_.tolerance = outcome.tolerance;
    return probing_;
  }
  std::vector<double> balanced;
  if (!system_.posed.assignment.absorbs) {
    balanced.assign(b.begin(), b.end());
    balance(balanced);
    b = balanced;
  }
  WideVector wide{std::move(x), {}};
  refine(b, wide, time_.value_or(0), follows_answer_, outcome);
  x = std::move(wide.high);
  return outcome;
}

}  // namespace spdwg
