// Boxes, in each axis's own units.
#pragma once

#include "core/point.hpp"

namespace spdwg {

/// The product and the quotient of two points, entry by entry. The second measures in the units of
/// a box, so that nothing depends on those of the axes.
inline Point stretched(const Point& p, const Point& units) {
  return {p.x * units.x, p.y * units.y, p.z * units.z};
}
inline Point shrunk(const Point& p, const Point& units) {
  return {p.x / units.x, p.y / units.y, p.z / units.z};
}

/// The sides of a box, and 1 along the axes that the mesh does not have.
inline Point units_of(const Box& box, int dim) {
  Point units{1, 1, 1};
  for (int i = 0; i < dim; ++i) units[i] = box.upper[i] - box.lower[i];
  return units;
}

inline Point middle_of(const Box& box) {
  return 0.5 * (box.lower + box.upper);
}

inline double extent_of(const Box& box, int axis) {
  return box.upper[axis] - box.lower[axis];
}

/// How much of the whole's extent a box takes.
inline double share_of(const Box& box, const Box& whole, int axis) {
  return extent_of(whole, axis) > 0 ? extent_of(box, axis) / extent_of(whole, axis) : 0;
}

/// The axis along which it takes the most, among those whose bit is set.
inline int longest_axis(const Box& box, const Box& whole, unsigned axes = 7) {
  const auto share = [&](int i) { return (axes >> i & 1) != 0 ? share_of(box, whole, i) : -1; };
  const int better = share(1) > share(0) ? 1 : 0;
  return share(2) > share(better) ? 2 : better;
}

/// With this share of the whole's extent added on each side.
inline Box grown(const Box& box, const Box& whole, double share) {
  const Point margin = share * (whole.upper - whole.lower);
  return {box.lower - margin, box.upper + margin};
}

inline std::array<Box, 2> halves_of(const Box& box, int axis) {
  std::array<Box, 2> halves{box, box};
  halves[0].upper[axis] = halves[1].lower[axis] = (box.lower[axis] + box.upper[axis]) / 2;
  return halves;
}

}  // namespace spdwg
