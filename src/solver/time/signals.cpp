#include "solver/time/signals.hpp"

#include <numeric>

#include "problem/timing.hpp"

namespace spdwg {
namespace {

constexpr int scanned_times = 4000;
constexpr int most_times = 100000;
constexpr double places_each = 32;
constexpr double notable_bend = 5e-3;

// Where the fields of one region, wall or point are sampled.
struct Places {
  std::vector<Point> points;
  std::vector<double> data;
  std::vector<double> weights;

  void add(const Mesh& mesh, int cell, const Point& x, double weight) {
    points.push_back(x);
    data.insert(data.end(), mesh.data(cell).begin(), mesh.data(cell).end());
    weights.push_back(weight);
  }
};

// Evenly spread over [0, 1), and the same on any partition.
double lot_of(const Mesh& mesh, int cell) {
  return std::fmod(0.6180339887498949 * static_cast<double>(mesh.cell_ids[cell]), 1.0);
}

// Those of the regions' cells, of the regions' Dirichlet faces with no value of their own, of the
// boundaries and of the points.
std::vector<Places> choose_places(const Discretisation& posed) {
  const Mesh& mesh = posed.mesh.local;
  const Problem& problem = posed.problem;
  const int regions = count(problem.regions);
  const auto for_each_place = [&](const auto& visit) {
    for (int cell = 0; cell < posed.mesh.owned_cells; ++cell) {
      const int region = posed.assignment.regions[cell];
      visit(region, cell, mesh.cells[cell].centroid);
      for (const int face : mesh.cell_faces[cell]) {
        if (!posed.mesh.is_boundary(face)) continue;
        const Boundary& boundary = posed.assignment.boundary(problem, face);
        const int entry = posed.assignment.boundaries[face];
        if (entry >= 0) visit(2 * regions + entry, cell, mesh.faces[face].centroid);
        if (boundary.type == BoundaryType::dirichlet && !boundary.value)
          visit(regions + region, cell, mesh.faces[face].centroid);
      }
    }
    for (const auto& [point, cell, part] : posed.assignment.shares)
      visit(2 * regions + count(problem.boundaries) + point, cell, problem.points[point].at);
  };
  std::vector<Places> places(2 * problem.regions.size() + problem.boundaries.size() +
                             problem.points.size());
  std::vector<double> sizes(places.size());
  for_each_place([&](int group, int, const Point&) { ++sizes[group]; });
  reduce(posed.mesh.comm, sizes, MPI_SUM);
  for_each_place([&](int group, int cell, const Point& x) {
    const double lot = lot_of(mesh, cell) * sizes[group] / places_each;
    if (lot < 1) places[group].add(mesh, cell, x, 1 + lot);
  });
  return places;
}

double mixed(double value) {
  return value;
}
double mixed(const Point& value) {
  return value.x + 0.73 * value.y + 0.41 * value.z;
}
double mixed(const Tensor& value) {
  return mixed(value[0]) + 1.3 * mixed(value[1]) + 1.9 * mixed(value[2]);
}

using Signal = std::function<double(double)>;

// This rank's weighted sum of each field that depends on t.
std::vector<Signal> signals_of(const Problem& problem, const std::vector<Places>& places) {
  std::vector<Signal> signals;
  std::size_t group = 0;
  const auto add = [&]<class T>(const Field<T>& field) {
    if (!field.uses_time()) return;
    signals.emplace_back(
        [&field, &at = places[group], values = std::vector<T>()](double t) mutable {
          values.resize(at.points.size());
          field.evaluate({at.points, at.data, t}, values);
          double sum = 0;
          for (std::size_t i = 0; i < values.size(); ++i) {
            if (std::isfinite(mixed(values[i]))) sum += at.weights[i] * mixed(values[i]);
          }
          return sum;
        });
  };
  for (const Region& region : problem.regions) {
    for_each_coefficient(region, add);
    add(region.source);
    ++group;
  }
  for (const Region& region : problem.regions) {
    if (region.exact) add(*region.exact);
    ++group;
  }
  for (const Boundary& boundary : problem.boundaries) {
    if (boundary.value) add(*boundary.value);
    add(boundary.rate);
    ++group;
  }
  for (const PointTerm& point : problem.points) {
    add(point.source);
    ++group;
  }
  return signals;
}

}  // namespace

Signals::Signals(const Discretisation& posed) : end_(posed.problem.time.end) {
  if (!operator_uses_time(posed.problem) && !has_data(with_data(posed.problem, true))) return;
  const std::vector<Places> places = choose_places(posed);
  const std::vector<Signal> signals = signals_of(posed.problem, places);
  const auto sample_all = [&](std::span<const double> times) {
    Values values;
    on_each_rank(posed.mesh.comm, [&] {
      for (const double t : times) {
        for (const Signal& signal : signals) values.push_back(signal(t));
      }
    });
    reduce(posed.mesh.comm, values, MPI_SUM);
    return values;
  };
  // Off the round times, where a periodic field may be the same at each.
  std::vector<double> grid{0};
  for (int i = 1; i < scanned_times; ++i)
    grid.push_back(end_ * (i + 0.002 * std::sin(i)) / scanned_times);
  grid.push_back(end_);
  const Values all = sample_all(grid);
  const auto at = [&](int i) {
    const auto row = std::span(all).subspan(i * signals.size(), signals.size());
    return Values(row.begin(), row.end());
  };
  least_ = most_ = at(0);
  for (int i = 1; i <= scanned_times; ++i) widen(at(i));
  add(0, at(0));
  for (int i = 1; i <= scanned_times; ++i) {
    if (i == 1 || i == scanned_times ||
        std::max(bend(at(i - 2), at(i - 1), at(i)), bend(at(i - 1), at(i), at(i + 1))) >
            notable_bend) {
      refine([&](double t) { return sample_all({&t, 1}); }, grid[i], at(i));
    } else {
      add(grid[i], at(i));
    }
  }
}

void Signals::add(double t, Values values) {
  times_.push_back(t);
  values_.push_back(std::move(values));
}

void Signals::widen(const Values& values) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    least_[i] = std::min(least_[i], values[i]);
    most_[i] = std::max(most_[i], values[i]);
  }
}

double Signals::bend(const Values& first, const Values& middle, const Values& last) const {
  double largest = 0;
  for (std::size_t i = 0; i < first.size(); ++i) {
    const double range = most_[i] - least_[i] + 1e-10 * std::abs(most_[i]);
    if (range > 0)
      largest = std::max(largest, std::abs(middle[i] - (first[i] + last[i]) / 2) / range);
  }
  return largest;
}

// Adds times from the last one up to `to`.
void Signals::refine(const Sampler& sample, double to, const Values& last) {
  std::vector<std::pair<double, Values>> ahead{{to, last}};
  while (!ahead.empty()) {
    const double from = times_.back();
    const double t = (from + ahead.back().first) / 2;
    const bool is_narrowest = t - from < 1e-15 * std::max(from, 1e-6 * end_);
    if (is_narrowest && bend(values_.back(), values_.back(), ahead.back().second) > notable_bend)
      jumps_.push_back({from, ahead.back().first});
    if (!is_narrowest && count(times_) < most_times) {
      Values middle = sample(t);
      widen(middle);
      if (bend(values_.back(), middle, ahead.back().second) > notable_bend) {
        ahead.emplace_back(t, std::move(middle));
        continue;
      }
    }
    add(ahead.back().first, std::move(ahead.back().second));
    ahead.pop_back();
  }
}

std::vector<double> Signals::extremes() const {
  std::vector<double> times;
  for (std::size_t i = 0; i < least_.size(); ++i) {
    const auto [least, most] =
        std::minmax_element(values_.begin(), values_.end(),
                            [&](const Values& a, const Values& b) { return a[i] < b[i]; });
    if (most_[i] > least_[i])
      times.insert(times.end(), {times_[least - values_.begin()], times_[most - values_.begin()]});
  }
  return times;
}

bool Signals::is_seen(double from, double to) const {
  const auto index = [&](double t) {
    return static_cast<int>(std::lower_bound(times_.begin(), times_.end(), t) - times_.begin());
  };
  constexpr int parts = 4;
  const int first = index(from + 1e-9 * (to - from));
  const int last = index(to - 1e-9 * (to - from)) - 1;
  if (last - first < parts) return true;
  for (std::size_t i = 0; i < least_.size(); ++i) {
    double least = values_[first][i];
    double most = least;
    double missed = 0;  // outside the values at the ends of a part
    for (int part = 0, a = first; part < parts; ++part) {
      const int b = std::clamp(index(from + (to - from) * (part + 1) / parts), a, last);
      const auto [low, high] = std::minmax(values_[a][i], values_[b][i]);
      for (; a < b; ++a) missed = std::max({missed, values_[a][i] - high, low - values_[a][i]});
      least = std::min(least, low);
      most = std::max(most, high);
    }
    if (missed > 0.3 * (most - least) + 1e-6 * (most_[i] - least_[i]) + 1e-12 * std::abs(most))
      return false;
  }
  return true;
}

}  // namespace spdwg
