// Boxes, in each axis's own units.
#pragma once

#include "core/point.hpp"

namespace spdwg {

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
