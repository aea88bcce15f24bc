#include "study/ends/fronts.hpp"

#include "core/adjacency.hpp"

namespace spdwg {
namespace {

// dx / d sqrt(t). `extent` is the size of all paths so far, which sets the steps of differences.
std::vector<Point> velocities(const Motion& motion, const std::vector<Front>& fronts,
                              const Point& extent, double root, bool is_timed) {
  std::vector<Point> points;
  for (const Front& front : fronts) {
    points.push_back(front.at);
    for (int i = 0; i < motion.dim; ++i) {
      const double step = 1e-6 * extent[i] + 1e-9 * std::abs(front.at[i]) + 1e-30;
      points.push_back(front.at);
      points.back()[i] += front.at[i] + step < motion.domain.upper[i] ? step : -step;
    }
  }
  const std::vector<Motion::Local> locals = motion.at(points, is_timed ? root * root : 0);
  std::vector<Point> found;
  for (std::size_t f = 0, q = 0; f < fronts.size(); ++f, q += 1 + motion.dim) {
    const Motion::Local& local = locals[q];
    Point mu = local.drift;
    for (int i = 0; i < motion.dim; ++i) {
      const Motion::Local& beside = locals[q + 1 + i];
      const double twice = 2 * (points[q + 1 + i][i] - points[q][i]);
      mu += (local.potential - beside.potential) / twice * local.diffusion[i];
      mu += local.power / twice * (beside.diffusion[i] - local.diffusion[i]);
    }
    const Point& column = local.diffusion[fronts[f].axis];
    const double noise = std::sqrt(column[fronts[f].axis]);
    const Point velocity = 2 * root * mu + (noise > 0 ? fronts[f].push / noise : 0) * column;
    found.push_back(is_finite(velocity) ? velocity : Point{});
  }
  return found;
}

}  // namespace

// Heun's method in sqrt(t). A step's error is judged against the extent of all paths.
std::vector<Trail> follow_fronts(const Motion& motion, std::vector<Front> fronts, double brief,
                                 double end) {
  constexpr double allowed = 0.03;
  constexpr double shortest = 1e-6;  // of the time so far; a jump is then stepped over
  const bool is_timed = std::isfinite(end);
  const int most_steps = is_timed ? 3000 : 300;
  const double last = is_timed ? std::sqrt(end) : 1e20 * std::sqrt(brief);
  Box all;
  for (const Front& front : fronts) all.add(front.at);
  std::vector<std::vector<Front>> path{fronts};
  double root = 0;
  double h = std::sqrt(brief);
  for (int step = 0; step < most_steps && root < last; ++step) {
    h = std::min(h, last - root);
    const auto first = velocities(motion, fronts, all.upper - all.lower, root, is_timed);
    std::vector<Front> rough = fronts;
    for (int f = 0; f < count(fronts); ++f)
      rough[f].at = motion.clamped(fronts[f].at + h * first[f]);
    const auto second = velocities(motion, rough, all.upper - all.lower, root + h, is_timed);
    std::vector<Front> next = fronts;
    Box wider = all;
    for (int f = 0; f < count(fronts); ++f)
      wider.add(next[f].at = motion.clamped(fronts[f].at + h / 2 * (first[f] + second[f])));
    double error = 0;
    for (int f = 0; f < count(fronts); ++f) {
      for (int i = 0; i < motion.dim; ++i) {
        // At first only the noise moves anything.
        if (next[f].at[i] == rough[f].at[i] || (root == 0 && first[f][i] == 0)) continue;
        error = std::max(
            error, std::abs(next[f].at[i] - rough[f].at[i]) / (wider.upper[i] - wider.lower[i]));
      }
    }
    if (error <= allowed || h < shortest * root) {
      root += h;
      all = wider;
      path.push_back(fronts = std::move(next));
    }
    h *= std::clamp(0.8 * std::sqrt(allowed / (error + 1e-9)), 0.1, 2.0);
  }
  std::vector<Trail> trails(fronts.size());
  for (int step = 0; step < count(path); ++step) {
    for (int f = 0; f < count(fronts); ++f)
      (3 * step < 2 * count(path) ? trails[f].early : trails[f].late).add(path[step][f].at);
  }
  return trails;
}

}  // namespace spdwg
