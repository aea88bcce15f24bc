// Interval arithmetic. Its bounds guide a search, so they are not rounded outwards.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace spdwg {

/// Its ends may be infinite. It is empty, with ends that are NaN, where a function has no value.
struct Interval {
  static constexpr double endless = std::numeric_limits<double>::infinity();

  Interval(double only = 0) : low(only), high(only) {}
  constexpr Interval(double from, double to) : low(from), high(to) {}
  static Interval all() { return {-endless, endless}; }
  static Interval none() { return std::numeric_limits<double>::quiet_NaN(); }

  [[nodiscard]] bool is_empty() const { return !(low <= high); }
  [[nodiscard]] bool is_zero() const { return low == 0 && high == 0; }
  [[nodiscard]] bool has_both_signs() const { return low < 0 && high > 0; }
  [[nodiscard]] double width() const { return low < high ? high - low : 0; }
  /// The largest absolute value.
  [[nodiscard]] double size() const { return std::max(-low, high); }

  double low;
  double high;
};

inline Interval hull(const Interval& a, const Interval& b) {
  return {std::fmin(a.low, b.low), std::fmax(a.high, b.high)};
}
inline Interval operator-(const Interval& a) {
  return {-a.high, -a.low};
}
inline Interval operator+(const Interval& a, const Interval& b) {
  if (a.is_empty() || b.is_empty()) return Interval::none();
  const Interval sum{a.low + b.low, a.high + b.high};
  return sum.is_empty() ? Interval::all() : sum;
}
inline Interval operator-(const Interval& a, const Interval& b) {
  return a + -b;
}
inline Interval operator*(const Interval& a, const Interval& b) {
  if (a.is_empty() || b.is_empty()) return Interval::none();
  const auto times = [](double p, double q) { return p == 0 || q == 0 ? 0 : p * q; };
  const auto [low, high] = std::minmax(
      {times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)});
  return {low, high};
}
inline Interval reciprocal(const Interval& a) {
  if (a.has_both_signs() || a.is_zero()) return Interval::all();
  return {a.high == 0 ? -Interval::endless : 1 / a.high,
          a.low == 0 ? Interval::endless : 1 / a.low};
}
inline Interval magnitude(const Interval& a) {
  return a.has_both_signs() ? Interval(0, a.size()) : (a.low >= 0 ? a : -a);
}
inline Interval squared(const Interval& a) {
  const Interval m = magnitude(a);
  return {m.low * m.low, m.high * m.high};
}

}  // namespace spdwg
