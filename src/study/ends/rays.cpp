#include "study/ends/rays.hpp"

#include <numbers>

#include "core/adjacency.hpp"
#include "problem/sample.hpp"

namespace spdwg {
namespace {

constexpr double beyond_reach = 700;  // in kT: the exponential of more is no number
// A drift that turns this often from one step to the next, each time by this many kT, is beyond the
// steps. A single jump or spike turns it twice.
constexpr int most_turns = 8;
constexpr double notable_turn = 0.5;
constexpr double no_noise = 1e-280;

// In units of the direction's length.
struct Along {
  double force = 0;  // 2 mu / a
  double noise = 0;  // a
};

Along along_ray(const Motion::Local& local, const Point& direction, int dim) {
  const Tensor& a = local.diffusion;
  Point inverse;
  if (dim > 1 && !is_degenerate(a, dim)) {
    inverse = symmetric_inverse(a, dim) * direction;
  } else {
    for (int i = 0; i < dim; ++i) inverse[i] = direction[i] / std::max(a[i][i], no_noise);
  }
  return {2 * dot(inverse, local.drift), 1 / dot(inverse, direction)};
}

double distance_to_wall(const Motion& motion, const Point& origin, const Point& direction) {
  double t = HUGE_VAL;
  for (int i = 0; i < motion.dim; ++i) {
    const double wall = (direction[i] > 0 ? motion.domain.upper : motion.domain.lower)[i];
    if (direction[i] != 0) t = std::min(t, (wall - origin[i]) / direction[i]);
  }
  return t;
}

}  // namespace

int RayCast::fullest(double power) const {
  constexpr double rounding = 1e-9;
  int best = 0;
  double height = 0;
  for (int i = 1; i < count(steps); ++i) {
    height += steps[i].rise - power * steps[i].octaves;
    if (height < -rounding) std::tie(best, height) = std::pair(i, 0.0);
  }
  return best;
}

std::vector<double> RayCast::weights(double power) const {
  std::vector<double> found;
  double height = 0;
  for (const Step& step : steps) found.push_back(power * std::log(step.t) - (height += step.rise));
  return found;
}

RayCast cast_ray(const Motion& motion, const Point& origin, const Point& direction,
                 const Span& span) {
  // A callable is asked for no more than this beyond where the ray ends.
  constexpr int octaves_at_once = 4;
  const double wall = distance_to_wall(motion, origin, direction);
  RayCast ray{{}, wall <= span.first};
  std::optional<std::pair<Motion::Local, Along>> before;
  const double factor = std::exp2(1.0 / span.per_octave);
  double height = 0;
  double last_change = 0;  // of the force, times the step
  int turns = 0;
  for (double next = span.first; next < std::min(span.last, wall);) {
    std::vector<double> ts;
    std::vector<Point> points;
    for (; count(ts) < octaves_at_once * span.per_octave && next < wall; next *= factor)
      points.push_back(origin + ts.emplace_back(next) * direction);
    const std::vector<Motion::Local> locals = motion.at(points);
    for (int q = 0; q < count(ts); ++q) {
      const Motion::Local& local = locals[q];
      const Along own = along_ray(local, direction, motion.dim);
      if (!std::isfinite(own.force * ts[q] + local.potential + std::log(own.noise))) {
        if (!before) continue;
        if (local.potential == HUGE_VAL)
          ray.steps.push_back({ts[q], points[q], 0, beyond_reach, beyond_reach});
        return ray;
      }
      RayCast::Step step{ts[q], points[q]};
      if (before) {
        const auto& [earlier, other] = *before;
        const double t = ray.steps.back().t;
        const double growth = std::log(own.noise / other.noise);
        step.octaves = std::numbers::ln2 / span.per_octave;
        step.work = local.potential - earlier.potential - local.power * growth -
                    step.octaves * (own.force * step.t + other.force * t) / 2;
        step.rise = step.work + growth;
        const double change = (own.force - other.force) * (step.t - t);
        const bool is_notable = std::abs(change) > notable_turn + 1e-6 * std::abs(step.work);
        turns += is_notable && change * last_change < 0 ? 1 : 0;
        last_change = change;
        step.spread = (step.t - t) / std::sqrt(own.noise);
        step.decay = step.spread * std::sqrt(2 * std::abs(local.killing));
      }
      before = {local, own};
      ray.steps.push_back(step);
      height = std::max(0.0, height + step.rise);
      ray.is_blurred = turns >= most_turns;
      if (ray.is_blurred || (height > beyond_reach && step.t > span.at_least)) return ray;
    }
    ray.meets_wall = next >= wall;
  }
  return ray;
}

// With the slope s' of the scale function, n is s'(1) over its integral from 1 on.
double escape_power(const Motion& motion, const Point& origin, const Point& p) {
  // A slower fall than this cannot be told from none.
  constexpr double least_power = 1e-2;
  Point start = p;
  for (int i = 0; i < motion.dim; ++i) start[i] = motion.is_open(i) ? origin[i] : p[i];
  const RayCast ray = cast_ray(motion, start, p - start, {1, 0x1p40, motion.dim == 1 ? 256 : 16});
  const int steps = count(ray.steps);
  if (steps < 2 || ray.meets_wall) return 0;
  std::vector<double> logs{0};  // of s' t
  double integral = 0;
  for (int i = 1; i < steps; ++i) {
    const RayCast::Step& step = ray.steps[i];
    const double change = step.work + (2 - motion.open_axes()) * step.octaves;
    integral +=
        std::exp(logs.back()) * step.octaves * (change != 0 ? std::expm1(change) / change : 1);
    logs.push_back(logs.back() + change);
  }
  // Where nothing is known, to lose the process is right in the end.
  constexpr double sure_rise = 30;
  if (ray.is_blurred)
    return steps > 10 * most_turns && logs.back() > sure_rise ? 0 : std::max(1.0, 1 / integral);
  const int late = 3 * (steps - 1) / 4;
  const double power =
      (logs[late] - logs.back()) / std::log(ray.steps.back().t / ray.steps[late].t);
  return power > least_power && integral > 0 ? 1 / (integral + std::exp(logs.back()) / power) : 0;
}

Point towards(int side) {
  Point direction;
  direction[side / 2] = side % 2 == 0 ? -1 : 1;
  return direction;
}

RayCast along_axis(const Motion& motion, const Point& origin, int side) {
  const double first = std::max(0x1p-80, 1e-12 * std::abs(origin[side / 2]));
  return cast_ray(motion, origin, towards(side), {first, 0x1p80});
}

}  // namespace spdwg
