// A process along a straight line, as if it could not leave that. In 1D this is exact.
#pragma once

#include "study/ends/motion.hpp"

namespace spdwg {

/// The points origin + t direction, with t growing geometrically.
struct RayCast {
  /// Each has what has changed since the one before, since sums could lose all their digits.
  struct Step {
    double t = 0;
    Point at;
    double octaves = 0;  ///< the change of log t
    double work = 0;     ///< of the logarithm of the scale function's slope
    double rise = 0;     ///< of minus the logarithm of the stationary density
    double spread = 0;   ///< of the root of the time that the noise needs to get here
    double decay = 0;    ///< of minus the logarithm of the chance not to be killed on the way
  };
  std::vector<Step> steps;
  bool meets_wall = false;
  bool is_blurred = false;  ///< it ends since its steps have outgrown the ripples of the drift

  /// The step where the density times t^power is largest. Of equals it is the first.
  [[nodiscard]] int fullest(double power) const;
  /// At each step, the logarithm of the density times t^power, less that of the origin's.
  [[nodiscard]] std::vector<double> weights(double power) const;
};

struct Span {
  double first = 0;
  double last = 0;
  int per_octave = 16;
  double at_least = 0;  ///< the ray goes on to here, whatever the barrier
};

/// It ends early at a wall, where a coefficient overflows, or on a barrier that no process climbs.
RayCast cast_ray(const Motion& motion, const Point& origin, const Point& direction,
                 const Span& span);

/// The direction of xmin, xmax and so on.
Point towards(int side);

/// Through all lengths that a double can tell from the origin, and that physics has.
RayCast along_axis(const Motion& motion, const Point& origin, int side);

/// Beyond a point p, the chance to come back to the origin falls as |x - origin|^-n for a while.
/// Returns that power n, which is 0 if the process is sure to come back.
double escape_power(const Motion& motion, const Point& origin, const Point& p);

}  // namespace spdwg
