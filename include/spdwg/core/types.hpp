#pragma once

#include <array>
#include <cstdint>

namespace spdwg {

/// Numbers a cell or vertex across all ranks. Numbers within a rank are plain `int`.
using GlobalIndex = std::int64_t;

/// A point or a vector. In two dimensions z is 0.
struct Point {
  double x = 0;
  double y = 0;
  double z = 0;

  double& operator[](int i) { return i == 0 ? x : (i == 1 ? y : z); }
  double operator[](int i) const { return i == 0 ? x : (i == 1 ? y : z); }
};

/// A matrix by rows. In two dimensions only the upper left 2 x 2 part is read.
using Tensor = std::array<Point, 3>;

}  // namespace spdwg
