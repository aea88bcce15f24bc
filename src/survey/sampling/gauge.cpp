#include "survey/sampling/gauge.hpp"

#include <numbers>

#include "core/vectors.hpp"

namespace spdwg {
namespace {

constexpr int chebyshev_degree = chebyshev_points - 1;

// cos(pi i / (2 degree)), over a whole turn.
const std::array<double, 4 * chebyshev_degree>& cosines() {
  static const auto table = [] {
    std::array<double, 4 * chebyshev_degree> values{};
    for (int i = 0; i < count(values); ++i)
      values[i] = std::cos(std::numbers::pi * i / (2 * chebyshev_degree));
    return values;
  }();
  return table;
}

}  // namespace

void add_chebyshev_points(double low, double high, std::vector<double>& coordinates) {
  for (const int first : {0, 1}) {
    for (int i = first; i <= 2 * chebyshev_degree; i += 2) {
      const double c = cosines()[i];
      coordinates.push_back(c > 0 ? low + (high - low) * (1 - c) / 2
                                  : high - (high - low) * (1 + c) / 2);
    }
  }
}

double misfit_of(std::span<const double> coordinates, std::span<const double> values,
                 bool is_strict) {
  const auto& table = cosines();
  const auto halved = [](int i) { return i % chebyshev_degree == 0 ? 0.5 : 1.0; };
  std::array<double, chebyshev_points> series{};
  for (int j = 0; j < chebyshev_points; ++j) {
    const double term = 2.0 / chebyshev_degree * halved(j) * values[j];
    for (int k = 0; k < chebyshev_points; ++k) series[k] += term * table[2 * j * k % count(table)];
  }
  series.front() /= 2;
  series.back() /= 2;
  const double low = coordinates[0];
  const double factor = 2 / (coordinates[chebyshev_degree] - low);
  const int n = count(values);
  double worst = 0;
  with_widest_vectors([&]<int Bytes>(VectorBytes<Bytes>) {
    double most = 0;
#pragma omp simd simdlen(Bytes / 2) reduction(max : most)
    for (int q = chebyshev_points; q < n; ++q) {  // by Clenshaw's recurrence
      const double x = 1 - factor * (coordinates[q] - low);
      double last = 0;
      double before = 0;
#pragma GCC unroll 16
      for (int k = chebyshev_degree; k > 0; --k) {
        const double next = series[k] - before + 2 * x * last;
        before = last;
        last = next;
      }
      const double gap = std::abs(series[0] - before + x * last - values[q]);
      most = gap > most ? gap : most;
    }
    worst = most;
  });
  // With this weight a layer of 8 kT passes in a cell of ten times its width. Twenty are too many.
  constexpr double of_upper_modes = 0.2;
  double upper = 0;
  for (int k = chebyshev_degree / 2 + 1; k < chebyshev_points && is_strict; ++k)
    upper += std::abs(series[k]);
  return std::max(worst, of_upper_modes * upper);
}

double scale_of(Role role, const Interval& range, double floor) {
  if (role != Role::potential) return std::max(range.size(), floor);
  // A potential is in kT. Where it climbs by far more than any process does, as in the core of
  // Lennard-Jones's, only its outline counts.
  constexpr double highest_climb = 30;
  constexpr double of_outline = 0.03 / allowed_misfit;
  const double climb = range.width();
  return std::max(1.0, climb * std::min(climb / (highest_climb * highest_climb), of_outline));
}

}  // namespace spdwg
