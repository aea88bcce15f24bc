#include "core/boxes.hpp"
#include "problem/model.hpp"
#include "study/ends/fronts.hpp"
#include "study/ends/open_ends.hpp"
#include "study/ends/range.hpp"
#include "study/ends/rays.hpp"
#include "study/fit/shaped_problem.hpp"

namespace spdwg {
namespace {

bool is_in_last_octave(const RayCast& ray, std::ptrdiff_t step) {
  return 2 * ray.steps[step].t > ray.steps.back().t;
}

// Whether the weights along a ray have not fallen off when it ends.
bool runs_away(const RayCast& ray, std::span<const double> weights) {
  if (ray.meets_wall || weights.empty()) return false;
  const auto most = std::max_element(weights.begin(), weights.end());
  return weights.back() > *most - depth_of_core ||
         (ray.is_blurred && is_in_last_octave(ray, most - weights.begin()));
}

bool runs_away(const RayCast& ray) {
  return !ray.meets_wall && (ray.fullest(1) >= count(ray.steps) - 1 ||
                             (ray.is_blurred && is_in_last_octave(ray, ray.fullest(1))));
}

// Whether they do not even begin to.
bool has_no_integral(const RayCast& ray, std::span<const double> weights) {
  constexpr double rounding = 0.01;
  return !ray.is_blurred && runs_away(ray, weights) && std::isfinite(weights.back()) &&
         weights.back() > weights[3 * (weights.size() - 1) / 4] - rounding;
}

// Where the drift or the killing has first done some work; or else how far the noise gets while it
// crosses another axis.
double unit_along(const Motion& motion, const Point& origin, int axis) {
  double unit = HUGE_VAL;
  for (const int side : {2 * axis, 2 * axis + 1}) {
    double work = 0;
    for (const RayCast::Step& step : along_axis(motion, origin, side).steps) {
      // A power of the distance has no length of its own.
      constexpr double steepest_power = 4;
      work += std::max(0.0, std::abs(step.work) - steepest_power * step.octaves) + step.decay;
      if (work > 1) unit = std::min(unit, step.t);
    }
  }
  const Tensor a = motion.at({&origin, 1})[0].diffusion;
  for (int other = 0; other < motion.dim; ++other) {
    const double width = motion.domain.upper[other] - motion.domain.lower[other];
    const double own = width * std::sqrt(a[axis][axis] / a[other][other]);
    if (own > 0) unit = std::min(unit, own);
  }
  return std::isfinite(unit) && unit > 0x1p-60 ? unit : 1;
}

// Evenly over the surface of a cube, or over that of its part along the axes that have a width.
std::vector<Point> fan_of(const Point& widths, int dim) {
  const int n = std::array{1, 8, 3}[dim - 1];
  const auto limit = [&](int axis) { return axis < dim && widths[axis] > 0 ? n : 0; };
  std::vector<Point> fan;
  for (int i = -limit(0); i <= limit(0); ++i) {
    for (int j = -limit(1); j <= limit(1); ++j) {
      for (int k = -limit(2); k <= limit(2); ++k) {
        if (std::max({std::abs(i), std::abs(j), std::abs(k)}) == n)
          fan.push_back({i * widths.x, j * widths.y, k * widths.z});
      }
    }
  }
  return fan;
}

// The stationary density, or what would be one, as rays from its mode show it.
class Landscape {
 public:
  Landscape(const Motion& motion, const Problem& problem, const Landmarks& landmarks, double depth)
      : motion_(motion), problem_(problem), depth_(depth) {
    range_.core = landmarks.others;
    unite(range_.core, landmarks.start);
    marks_ = range_.core;
    unite(marks_, landmarks.outskirts);
    centre_ = first_guess(motion, range_.core);
  }

  Range range() && {
    find_centre();
    cast_fan();
    weigh(nullptr, "");
    for (const auto& [name, weight] : problem_.output.integrals) {
      if (problem_.type == ProblemType::stationary) weigh(&weight, name);
    }
    for (int side = 0; side < 2 * motion_.dim && !is_empty(marks_); ++side) go_beyond_marks(side);
    if (is_empty(range_.core)) range_.core.add(centre_);
    if (motion_.dim > 1 && range_.is_free != std::array<bool, 6>{}) follow_flow();
    return std::move(range_);
  }

 private:
  [[nodiscard]] double noise_along(int axis) const {
    return motion_.at({&centre_, 1})[0].diffusion[axis][axis];
  }

  [[nodiscard]] bool is_any_axis_silent() const {
    for (int i = 0; i < motion_.dim; ++i) {
      if (motion_.is_open(i) && widths_[i] == 0) return true;
    }
    return false;
  }

  // From a wall every decade can be seen, though the density may be infinite there.
  void leave_wall(int axis) {
    for (const int side : {2 * axis, 2 * axis + 1}) {
      if (std::isinf(end_of(motion_.domain, side))) continue;
      Point wall = centre_;
      wall[axis] = end_of(motion_.domain, side);
      const RayCast ray = along_axis(motion_, wall, side ^ 1);
      if (!runs_away(ray) && ray.fullest(1) > 0) {
        centre_ = ray.steps[ray.fullest(1)].at;
      } else if (centre_[axis] == wall[axis]) {
        centre_ = wall + unit_along(motion_, wall, axis) * towards(side ^ 1);
      }
    }
  }

  // Sets the axis's width, and moves to the mode along it. Returns whether that was far.
  bool climb(int axis) {
    Point best = centre_;
    double most = 0;
    widths_[axis] = 0;
    if (!(noise_along(axis) > 0)) return false;
    for (const int side : {2 * axis, 2 * axis + 1}) {
      const RayCast ray = along_axis(motion_, centre_, side);
      if (ray.steps.empty() || runs_away(ray)) continue;
      widths_[axis] = std::max(widths_[axis], ray.steps[ray.fullest(1)].t);
      const int mode = ray.fullest(0);
      if (const double gain = ray.weights(0)[mode]; gain > most && mode + 1 < count(ray.steps))
        std::tie(best, most) = std::pair(ray.steps[mode].at, gain);
    }
    if (widths_[axis] == 0) widths_[axis] = unit_along(motion_, centre_, axis);
    centre_ = best;
    return most > 0.1;
  }

  // Each sweep comes about 25 times as near. Returns whether they come to rest.
  bool sweep(int most) {
    bool moves = true;
    for (int done = 0; done < most && std::exchange(moves, false); ++done) {
      for (int i = 0; i < motion_.dim; ++i) moves = (motion_.is_open(i) && climb(i)) || moves;
    }
    return !moves;
  }

  void find_centre() {
    constexpr int most_sweeps = 12;
    for (int i = 0; i < motion_.dim; ++i) {
      if (motion_.is_open(i)) {
        leave_wall(i);
      } else if (noise_along(i) > 0) {
        widths_[i] = (motion_.domain.upper[i] - motion_.domain.lower[i]) / 4;
      }
    }
    sweep(1);
    const std::pair first{centre_, widths_};
    // A drift that turns leads the sweeps in circles, and they do not see an axis without noise.
    const bool rests = sweep(most_sweeps);
    if (!rests) std::tie(centre_, widths_) = first;
    if ((!rests || is_any_axis_silent()) && settle()) {
      const Point middle = centre_;
      for (int i = 0; i < motion_.dim; ++i) {
        if (motion_.is_open(i)) climb(i);
        centre_ = middle;
      }
    }
    for (int i = 0; i < motion_.dim; ++i)
      range_.unit[i] = widths_[i] > 0 ? widths_[i] : unit_along(motion_, centre_, i);
  }

  [[nodiscard]] double brief_time() const {
    double time = HUGE_VAL;
    for (int i = 0; i < motion_.dim; ++i) {
      if (widths_[i] > 0) time = std::min(time, widths_[i] * widths_[i] / noise_along(i));
    }
    return 1e-6 * (std::isfinite(time) ? time : 1);
  }

  static bool has_settled(const Trail& trail, int side) {
    const double size = trail.early.upper[side / 2] - trail.early.lower[side / 2];
    const double gain = end_of(trail.late, side) - end_of(trail.early, side);
    return !is_empty(trail.late) && (side % 2 == 0 ? -gain : gain) <= 0.05 * size;
  }

  // Goes where the drift alone leads. Returns whether it leads anywhere.
  bool settle() {
    const Trail trail = follow_fronts(motion_, {{centre_}}, brief_time(), HUGE_VAL)[0];
    for (int side = 0; side < 2 * motion_.dim; ++side) {
      if (!has_settled(trail, side)) return false;
    }
    for (int i = 0; i < motion_.dim; ++i)
      centre_[i] = motion_.is_open(i) ? middle_of(trail.late)[i] : centre_[i];
    unite(range_.core, trail.late);
    return true;
  }

  // In widths; along an axis that has none it does not count.
  [[nodiscard]] double length_of(const Point& direction) const {
    Point scaled;
    for (int i = 0; i < motion_.dim; ++i)
      scaled[i] = widths_[i] > 0 ? direction[i] / widths_[i] : 0;
    return norm(scaled);
  }

  [[nodiscard]] RayCast from_centre(const Point& direction, double at_least = 0) const {
    return cast_ray(motion_, centre_, direction / length_of(direction),
                    {0x1p-10, 0x1p50, motion_.dim == 1 ? 64 : 12, at_least});
  }

  void cast_fan() {
    for (const Point& direction : fan_of(widths_, motion_.dim))
      fan_.emplace_back(direction, from_centre(direction));
    for (int side = 0; side < 2 * motion_.dim; ++side)
      range_.is_free[side] = std::isinf(end_of(motion_.domain, side)) && widths_[side / 2] == 0;
  }

  // Takes in where the density, or its product with an integrand, is notable.
  void weigh(const Field<double>* integrand, const std::string& name) {
    std::vector<std::pair<double, Point>> found;
    double most = -HUGE_VAL;
    int endless = 0;
    for (const auto& [direction, ray] : fan_) {
      std::vector<double> weights = ray.weights(motion_.open_axes());
      std::vector<Point> points;
      for (const RayCast::Step& step : ray.steps) points.push_back(step.at);
      std::vector<double> values(points.size(), 1);
      if (integrand != nullptr) integrand->evaluate({points}, values);
      for (int q = 0; q < count(points); ++q)
        weights[q] =
            std::isfinite(values[q]) ? weights[q] + std::log(std::abs(values[q])) : -HUGE_VAL;
      if (runs_away(ray, weights)) {
        set_free(direction);
        if (has_no_integral(ray, weights) && is_decisive(weights, ++endless))
          refuse_endless(direction, name);
        continue;
      }
      for (int q = 0; q < count(points); ++q) {
        found.emplace_back(weights[q], points[q]);
        most = std::max(most, weights[q]);
      }
    }
    // A ray into a wall shows nothing of how far out the mass is.
    const bool is_held = std::any_of(fan_.begin(), fan_.end(), [&](const auto& entry) {
      return !entry.second.meets_wall &&
             !runs_away(entry.second, entry.second.weights(motion_.open_axes()));
    });
    for (const auto& [weight, point] : found) {
      if (!is_held || !std::isfinite(weight)) continue;
      range_.tails.emplace_back(most - weight, point);
      if (integrand == nullptr && most - weight < depth_of_core) range_.core.add(point);
    }
  }

  void set_free(const Point& direction) {
    for (int side = 0; side < 2 * motion_.dim; ++side) {
      const double share =
          dot(direction, towards(side)) / range_.unit[side / 2] / length_of(direction);
      if (share > 0.5 && std::isinf(end_of(motion_.domain, side))) range_.is_free[side] = true;
    }
  }

  // In more dimensions a process can go round what one ray shows, unless it has a potential.
  [[nodiscard]] bool is_decisive(std::span<const double> weights, int endless) const {
    constexpr double plunge = 1e3;  // in kT
    const auto& regions = problem_.regions;
    if (has_shape(problem_)) return false;
    return motion_.dim == 1 || (endless == count(fan_) && !is_any_axis_silent()) ||
           (weights.back() > plunge && std::all_of(regions.begin(), regions.end(), [](auto& r) {
              return r.drift.is_constant() && norm(r.drift({})) == 0;
            }));
  }

  void refuse_endless(const Point& direction, const std::string& name) const {
    int side = 0;
    for (int other = 1; other < 2 * motion_.dim; ++other)
      side = dot(direction, towards(other)) > dot(direction, towards(side)) ? other : side;
    const std::string end = fmt::format("{} = {}inf", "xyz"[side / 2], side % 2 == 0 ? "-" : "");
    if (!name.empty()) {
      refuse("{}the integral {} has no finite value: the density falls off too slowly towards {}",
             prefix(problem_.origin), printable(name), end);
    }
    if (problem_.type == ProblemType::stationary) {
      refuse(
          "{}there is no stationary density, since it cannot be normalised: nothing holds the "
          "process back from {}",
          prefix(problem_.origin), end);
    }
    const auto& walls = problem_.boundaries;
    // A process that explodes gets there in a finite time.
    const bool ends_there = std::any_of(walls.begin(), walls.end(), [&](const Boundary& wall) {
      return lower_case(wall.faces.tag.value_or("")) == side_name(side);
    });
    if (problem_.type == ProblemType::exit_time && motion_.dim == 1 && !has_killing(problem_) &&
        !ends_there) {
      refuse(
          "{}the mean exit time is infinite: towards {} the process escapes for good, or comes "
          "back too slowly. Its distribution of passage times, and a committor, still exist",
          prefix(problem_.origin), end);
    }
  }

  // A start far up a slope may go further up.
  void go_beyond_marks(int side) {
    Point direction;
    direction[side / 2] = end_of(marks_, side) - centre_[side / 2];
    const double distance = length_of(direction);
    range_.tails.emplace_back(0, centre_ + direction);
    if (!(distance > 0) || dot(direction, towards(side)) < 0) return;
    const RayCast ray = from_centre(direction, 2 * distance);
    const std::vector<double> weights = ray.weights(motion_.open_axes());
    std::optional<double> level;
    for (int q = 0; q < count(weights) && !runs_away(ray, weights); ++q) {
      if (!level && ray.steps[q].t >= distance) level = weights[q];
      if (level) range_.tails.emplace_back(*level - weights[q], ray.steps[q].at);
    }
  }

  // Rays miss what holds an axis that has no noise, or one that the flow turns away from.
  void follow_flow() {
    const double far = std::sqrt(2 * depth_);
    std::vector<Front> fronts;
    for (const double push : {depth_of_core, far}) {
      const Box rim = range_.to_depth(push * push / 2);
      for (int side = 0; side < 2 * motion_.dim; ++side) {
        Point start = centre_;
        if (widths_[side / 2] > 0) start[side / 2] = end_of(rim, side);
        fronts.push_back({start, side / 2, side % 2 == 0 ? -push : push});
      }
    }
    const std::vector<Trail> trails = follow_fronts(motion_, fronts, brief_time(), HUGE_VAL);
    std::array<Trail, 2> all;  // of the near fronts, and of the far
    for (int f = 0; f < count(trails); ++f) {
      unite(all[f / (2 * motion_.dim)].early, trails[f].early);
      unite(all[f / (2 * motion_.dim)].late, trails[f].late);
    }
    for (int side = 0; side < 2 * motion_.dim; ++side) {
      if (!range_.is_free[side] || !has_settled(all[1], side)) continue;
      range_.is_free[side] = false;
      Point point = centre_;
      point[side / 2] = end_of(all[0].early, side);
      range_.core.add(point);
      point[side / 2] = end_of(all[1].early, side);
      range_.tails.emplace_back(depth_, point);
    }
  }

  const Motion& motion_;
  const Problem& problem_;
  double depth_;
  Box marks_;
  Point centre_;
  Point widths_;  // 0 along an axis with no noise
  std::vector<std::pair<Point, RayCast>> fan_;
  Range range_;
};

}  // namespace

Range lasting_range(const Motion& motion, const Problem& problem, const Landmarks& landmarks,
                    double depth) {
  return Landscape(motion, problem, landmarks, depth).range();
}

}  // namespace spdwg
