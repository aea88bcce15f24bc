#include "solver/conservative/slow_modes.hpp"

#include <numeric>

namespace spdwg {
namespace {

void add_times(double factor, const WideVector& x, WideVector& y) {
  std::vector<double> high(x.high.size());
  std::vector<double> low(x.high.size());
  for (std::size_t i = 0; i < high.size(); ++i) {
    high[i] = factor * x.high[i];
    low[i] = std::fma(factor, x.high[i], -high[i]) + factor * x.low[i];
  }
  y.add(high);
  y.add(low);
}

}  // namespace

SlowModes::SlowModes(const ConservativeSystem& system, Inverse& inverse)
    : system_(system), inverse_(inverse) {
  if (system.posed.assignment.absorbs) return;
  WideVector density{inverse.density(), {}};
  relax({}, density, 4);
  density_ = {std::vector<double>(density.high.size()), {}};
  add_times(1 / system.mass(density.high), density, *density_);
}

std::vector<double> SlowModes::residual(std::span<const double> b, const WideVector& x) const {
  std::vector<double> r(x.high.size());
  system_.matrix().exact_residual(b, x.high, x.low, r);
  return r;
}

double SlowModes::dot(const std::vector<double>& a, const std::vector<double>& b) const {
  return reduce(system_.mesh.comm, std::inner_product(a.begin(), a.end(), b.begin(), 0.0), MPI_SUM);
}

void SlowModes::relax(std::span<const double> b, WideVector& x, int steps) {
  const double mass = system_.mass(x.high);
  for (int step = 0; step < steps; ++step) {
    std::vector<double> r = residual(b, x);
    inverse_.precondition(r);
    x.add(r);
  }
  if (density_) add_times(mass - system_.mass(x.high), *density_, x);
}

void SlowModes::minimise(std::span<const double> b, WideVector& x) const {
  const std::vector<double> r = residual(b, x);
  for (const Direction& known : directions_) add_times(dot(known.product, r), known.x, x);
}

void SlowModes::improve(std::span<const double> b, WideVector& x) {
  const std::vector<double> zeros(x.high.size());
  relax(b, x, 2);
  minimise(b, x);
  WideVector fresh{residual(b, x), zeros};
  inverse_.precondition(fresh.high);
  if (density_) add_times(-system_.mass(fresh.high), *density_, fresh);
  relax({}, fresh, 4);
  const std::vector<double> whole = residual({}, fresh);
  for (int pass = 0; pass < 2; ++pass) minimise({}, fresh);
  std::vector<double> product = residual({}, fresh);
  const double length = std::sqrt(dot(product, product));
  if (!(length > 1e-3 * std::sqrt(dot(whole, whole)))) return;  // it is known already
  for (double& value : product) value /= -length;
  directions_.push_back({{zeros, zeros}, std::move(product)});
  add_times(1 / length, fresh, directions_.back().x);
  minimise(b, x);
}

}  // namespace spdwg
