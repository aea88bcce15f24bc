#pragma once

#include "core/point.hpp"
#include "spdwg/problem/problem.hpp"

namespace spdwg {

/// A process's coefficients anywhere in a box that has no mesh yet. No value is refused.
class Motion {
 public:
  /// The box's corners may be infinite.
  Motion(const Problem& problem, int dimension, const Box& box);

  struct Local {
    Point drift;
    Tensor diffusion{};
    double potential = 0;
    double killing = 0;
    double power = 0;  ///< the convention's
  };
  [[nodiscard]] std::vector<Local> at(std::span<const Point> points, double t = 0) const;

  [[nodiscard]] bool is_open(int axis) const {
    return std::isinf(domain.upper[axis] - domain.lower[axis]);
  }
  [[nodiscard]] int open_axes() const;
  /// The nearest point of the box.
  [[nodiscard]] Point clamped(Point point) const;

  int dim;
  Box domain;

 private:
  std::vector<Region> regions_;
};

}  // namespace spdwg
