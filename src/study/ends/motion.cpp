#include "study/ends/motion.hpp"

#include <numeric>

#include "core/adjacency.hpp"
#include "problem/model.hpp"

namespace spdwg {
namespace {

template <class T>
std::vector<T> values_at(const Field<T>& field, std::span<const Point> points, double t) {
  std::vector<T> values(points.size());
  field.evaluate({points, {}, t}, values);
  return values;
}

}  // namespace

Motion::Motion(const Problem& problem, int dimension, const Box& box)
    : dim(dimension), domain(box), regions_(completed(problem).regions) {}

std::vector<Motion::Local> Motion::at(std::span<const Point> points, double t) const {
  std::vector<Local> found(points.size());
  std::vector<int> left(points.size());
  std::iota(left.begin(), left.end(), 0);
  const auto listed = [&](const std::vector<int>& numbers) {
    std::vector<Point> own;
    own.reserve(numbers.size());
    for (const int q : numbers) own.push_back(points[q]);
    return own;
  };
  for (const Region& region : regions_) {
    const auto picks = values_at(region.cells.where.value_or(1.0), listed(left), t);
    std::vector<int> picked;
    std::vector<int> others;
    for (int i = 0; i < count(left); ++i) (picks[i] != 0 ? picked : others).push_back(left[i]);
    left = std::move(others);
    const std::vector<Point> own = listed(picked);
    const auto drift = values_at(region.drift, own, t);
    const auto diffusion = values_at(region.diffusion, own, t);
    const auto potential = values_at(region.potential.value_or(0.0), own, t);
    const auto killing = values_at(region.killing, own, t);
    for (int q = 0; q < count(own); ++q) {
      Local& local =
          found[picked[q]] = {{}, {}, potential[q], killing[q], convention_power(region)};
      for (int i = 0; i < dim; ++i) {
        local.drift[i] = drift[q][i];
        for (int j = 0; j < dim; ++j) local.diffusion[i][j] = diffusion[q][i][j];
      }
    }
  }
  return found;
}

int Motion::open_axes() const {
  int open = 0;
  for (int axis = 0; axis < dim; ++axis) open += is_open(axis) ? 1 : 0;
  return open;
}

Point Motion::clamped(Point point) const {
  for (int i = 0; i < 3; ++i) point[i] = std::clamp(point[i], domain.lower[i], domain.upper[i]);
  return point;
}

}  // namespace spdwg
