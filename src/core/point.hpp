// Vector algebra on Point.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "spdwg/core/types.hpp"

namespace spdwg {

inline Point operator+(const Point& a, const Point& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
inline Point operator-(const Point& a, const Point& b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}
inline Point operator*(double t, const Point& a) {
  return {t * a.x, t * a.y, t * a.z};
}
inline Point operator/(const Point& a, double t) {
  return {a.x / t, a.y / t, a.z / t};
}
inline Point& operator+=(Point& a, const Point& b) {
  return a = a + b;
}
inline double dot(const Point& a, const Point& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
inline double norm(const Point& a) {
  return std::sqrt(dot(a, a));
}
inline Point cross(const Point& a, const Point& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
inline Point operator*(const Tensor& a, const Point& v) {
  return {dot(a[0], v), dot(a[1], v), dot(a[2], v)};
}
/// The inverse of a symmetric matrix; in 1D and 2D, of its upper left part.
inline Tensor symmetric_inverse(Tensor a, int dim) {
  if (dim == 1) a[1] = {0, a[0].x, 0};
  if (dim < 3) a[2] = {0, 0, (a[0].x + a[1].y) / 2};
  const double determinant = dot(a[0], cross(a[1], a[2]));
  return {cross(a[1], a[2]) / determinant, cross(a[2], a[0]) / determinant,
          cross(a[0], a[1]) / determinant};
}
inline bool is_finite(const Point& a) {
  return std::isfinite(a.x) && std::isfinite(a.y) && std::isfinite(a.z);
}

/// An axis-aligned bounding box; empty until a point is added.
struct Box {
  static constexpr double far = std::numeric_limits<double>::max();
  Point lower{far, far, far};
  Point upper{-far, -far, -far};

  void add(const Point& p) {
    for (int i = 0; i < 3; ++i) {
      lower[i] = std::min(lower[i], p[i]);
      upper[i] = std::max(upper[i], p[i]);
    }
  }
  [[nodiscard]] double diagonal() const { return norm(upper - lower); }
};

}  // namespace spdwg
