#include "study/ends/landmarks.hpp"

#include "problem/model.hpp"
#include "study/ends/open_ends.hpp"

namespace spdwg {
namespace {

// The grids' half widths are the powers of two between these.
constexpr int smallest_grid = -40;
constexpr int largest_grid = 50;

// A field on a grid around a point. The axes that have no infinite end are covered whole.
struct Lattice {
  Lattice(const Motion& motion, const Field<double>& field, const Point& origin, int power,
          double t)
      : side(std::array{1025, 97, 21}[motion.dim - 1]) {
    const double size = std::ldexp(1.0, power);
    points.resize(static_cast<std::size_t>(std::pow(side, motion.dim)));
    is_outer.resize(points.size());
    for (int i = 0, stride = 1; i < motion.dim; ++i, stride *= side) {
      const bool is_open = motion.is_open(i);
      const double lower = std::max(motion.domain.lower[i], is_open ? origin[i] - size : -Box::far);
      const double upper = std::min(motion.domain.upper[i], is_open ? origin[i] + size : Box::far);
      for (int q = 0; q < count(points); ++q) {
        points[q][i] = lower + (q / stride % side + 0.5) / side * (upper - lower);
        if (is_open && std::abs(points[q][i] - origin[i]) > 0.45 * size) is_outer[q] = true;
      }
    }
    values.resize(points.size());
    field.evaluate({points, {}, t}, values);
  }

  int side;
  std::vector<Point> points;
  std::vector<bool> is_outer;  // beyond the next smaller grid, or nearly
  std::vector<double> values;
};

// Around the places where a condition changes.
Box surfaces_of(const Motion& motion, const Field<double>& condition, const Point& origin) {
  Box found;
  Box run;    // of the surfaces that have been in every grid since one had none
  Box first;  // of the first of those grids
  for (int power = smallest_grid; power <= largest_grid && !condition.is_constant(); ++power) {
    const Lattice grid(motion, condition, origin, power, 0);
    Box own;
    for (int i = 0, stride = 1; i < motion.dim; ++i, stride *= grid.side) {
      for (int q = 0; q < count(grid.points); ++q) {
        if (!grid.is_outer[q] || q / grid.side / stride != (q + stride) / grid.side / stride ||
            (grid.values[q] != 0) == (grid.values[q + stride] != 0))
          continue;
        own.add(0.5 * (grid.points[q] + grid.points[q + stride]));
      }
    }
    if (is_empty(own)) unite(found, std::exchange(run, {}));
    if (is_empty(run)) first = power > smallest_grid ? own : Box{};
    unite(run, own);
  }
  unite(found, first);
  return found;
}

// The points where a field is not zero, each with the logarithm of what it holds in an octave.
std::vector<std::pair<double, Point>> weights_of(const Motion& motion, const Field<double>& field,
                                                 const Point& origin, double t, double depth) {
  std::vector<std::pair<double, Point>> found;
  double most = 0;
  for (int power = largest_grid; power >= smallest_grid; --power) {
    const Lattice grid(motion, field, origin, power, t);
    const double volume = std::ldexp(1.0, power * motion.open_axes());
    for (int q = 0; q < count(grid.points); ++q) {
      const double weight = grid.is_outer[q] ? volume * std::abs(grid.values[q]) : 0;
      if (!(weight > std::exp(-depth) * most) || std::isinf(weight)) continue;
      if (power == largest_grid) return {};  // it does not fall off
      most = std::max(most, weight);
      found.emplace_back(std::log(weight), grid.points[q]);
    }
  }
  return found;
}

void add_support(const Motion& motion, const Field<double>& field, Point origin, double t,
                 double depth, Box& bulk, Box& outskirts) {
  constexpr double depth_of_bulk = 3;
  const auto lighter = [](const auto& a, const auto& b) { return a.first < b.first; };
  if (field.is_constant()) return;
  auto weights = weights_of(motion, field, origin, t, depth);
  if (weights.empty()) return unite(bulk, surfaces_of(motion, field, origin));
  // From afar, only that it is there can be seen.
  origin = std::max_element(weights.begin(), weights.end(), lighter)->second;
  const auto near = weights_of(motion, field, origin, t, depth);
  for (const auto* seen : {&std::as_const(weights), &near}) {
    if (seen->empty()) continue;
    const double most = std::max_element(seen->begin(), seen->end(), lighter)->first;
    for (const auto& [weight, point] : *seen) {
      if (weight > most - depth_of_bulk) bulk.add(point);
      if (weight > most - depth) outskirts.add(point);
    }
  }
}

}  // namespace

Landmarks find_landmarks(const Motion& motion, const Problem& problem, double depth) {
  Landmarks found;
  const Point origin = motion.clamped({});
  const auto add_point = [&](Box& box, const Point& point) {
    if (is_finite(point)) box.add(motion.clamped(point));
  };
  for (const Point& probe : problem.output.probes) add_point(found.others, probe);
  for (const PointTerm& point : problem.points) add_point(found.start, point.at);
  const auto add_surfaces = [&](const std::optional<Field<double>>& condition) {
    if (condition) unite(found.others, surfaces_of(motion, *condition, origin));
  };
  add_surfaces(problem.inside);
  for (const Boundary& boundary : problem.boundaries) {
    add_surfaces(boundary.inside);
    add_surfaces(boundary.faces.where);
  }
  for (const Region& region : problem.regions) {
    add_surfaces(region.cells.where);
    for (int part = 0; part <= (region.source.uses_time() ? 2 : 0); ++part) {
      add_support(motion, region.source, origin, part * problem.time.end / 2, depth, found.start,
                  found.outskirts);
    }
    if (problem.type == ProblemType::transient) {
      add_support(motion, region.initial.value_or(region.exact.value_or(0.0)), origin, 0, depth,
                  found.start, found.outskirts);
    }
  }
  // The chance of a far tail is 0 in every box that does not reach it.
  const Point middle =
      is_empty(found.start) ? origin : 0.5 * (found.start.lower + found.start.upper);
  for (const auto& [name, weight] : problem.output.integrals) {
    if (problem.type != ProblemType::stationary && weight(middle) == 0)
      unite(found.others, surfaces_of(motion, weight, middle));
  }
  unite(found.outskirts, found.start);
  return found;
}

}  // namespace spdwg
