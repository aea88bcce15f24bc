// When a field counts as resolved along a stretch of a line.
#pragma once

#include <span>
#include <vector>

#include "survey/formulas/interval.hpp"
#include "survey/subjects.hpp"

namespace spdwg {

/// A stretch is resolved if the polynomial through this many Chebyshev points predicts all other
/// samples. That is about what the quadrature of a solve and of its bars sees: a Gaussian source
/// passes in a cell of eight deviations.
inline constexpr int chebyshev_points = 17;
/// To within this share of its scale; see `scale_of`.
inline constexpr double allowed_misfit = 1e-3;

/// Adds those points of a stretch, and then one between each two.
void add_chebyshev_points(double low, double high, std::vector<double>& coordinates);

/// The most by which that polynomial misses. The first coordinates are those points. `is_strict`
/// counts its upper half of modes too: in a coefficient, they fool all of a solve's degrees alike.
double misfit_of(std::span<const double> coordinates, std::span<const double> values,
                 bool is_strict);

/// What a channel is judged by. A diffusion resists by its reciprocal, which also shows where it
/// changes by decades.
inline bool is_inverted(const Subject& subject, int channel, int dim) {
  return subject.role == Role::diffusion && channel < dim;
}
inline double inverted(double diffusion) {
  return 1 / std::max(diffusion, 1e-150);
}

/// What a variation is measured against, where the values have this range. `floor` is for fields
/// that have no unit of their own.
double scale_of(Role role, const Interval& range, double floor);

}  // namespace spdwg
