#include "element/conservative/ito_drift.hpp"

namespace spdwg {
namespace {

double varying_power(const Region& region) {
  return region.diffusion.is_constant() ? 0 : convention_power(region);
}

bool has_slope(const Region& region) {
  return region.potential && !region.potential->is_constant();
}

// What a slope along each axis is multiplied by to give a height. That is the diameter, but for a
// flat cell, across which a steep slope is no step.
Point reach_of(const Mesh& mesh, int cell) {
  constexpr double flattest = 16;
  const CellGeometry& geometry = mesh.cells[cell];
  Point shadows;  // twice over
  for (const int face : mesh.cell_faces[cell]) {
    for (int i = 0; i < mesh.dim; ++i)
      shadows[i] += mesh.faces[face].measure * std::abs(mesh.faces[face].normal[i]);
  }
  Point reach;
  for (int i = 0; i < mesh.dim; ++i)
    reach[i] = std::min(geometry.diameter, flattest * 2 * geometry.measure / shadows[i]);
  return reach;
}

}  // namespace

bool keeps_drift(const Region& region) {
  return !has_slope(region) && varying_power(region) == 0;
}

void take_ito_drift(Samples& samples, const Region& region, int dim, std::vector<Point>& drift) {
  const auto mu = samples(region.drift, "drift");
  drift.assign(mu.begin(), mu.end());
  for (int j = 0; j < dim && has_slope(region); ++j) {
    const auto slope = samples.derivative(*region.potential, "potential", j);
    const auto a = samples(region.diffusion, "diffusion");
    for (int q = 0; q < count(drift); ++q) drift[q] += -0.5 * slope[q] * a[q][j];
  }
  if (varying_power(region) == 0) return;
  for (int j = 0; j < dim && convention_of(region) == Convention::fick; ++j) {
    const auto slope = samples.derivative(region.diffusion, "diffusion", j);
    for (int q = 0; q < count(drift); ++q) drift[q] += 0.5 * slope[q][j];
  }
  if (convention_of(region) != Convention::stratonovich) return;
  for (const Field<Point>& column : region.noise) {
    for (int j = 0; j < dim && !column.is_constant(); ++j) {
      const auto slope = samples.derivative(column, "noise", j);
      const auto sigma = samples(column, "noise");
      for (int q = 0; q < count(drift); ++q) drift[q] += 0.5 * sigma[q][j] * slope[q];
    }
  }
}

// From values on the selected surface. It is not finite along an axis that has no noise.
Point HiddenSteps::mean_slope(const Region& region, std::span<const double> potential,
                              std::span<const Tensor> a) const {
  const double power = varying_power(region);
  const std::vector<Point>& areas = surfaces_.areas();
  Point sum;
  for (int q = 0; q < count(areas); ++q) {
    for (int i = 0; i < mesh_.dim; ++i) {
      if (has_slope(region)) sum[i] += areas[q][i] * (potential[q] - potential[0]);
      if (power > 0) sum[i] -= areas[q][i] * power * std::log(a[q][i][i] / a[0][i][i]);
    }
  }
  return sum;
}

// The same with the surface's points this many times as far inside the cell.
Point HiddenSteps::mean_slope_at(int cell, const Region& region, const Rule& surface,
                                 double insets) const {
  const CellGeometry& geometry = mesh_.cells[cell];
  std::vector<Point> points;
  std::vector<double> data;
  for (int q = 0; q < surface.size(); ++q) {
    const Point& area = surfaces_.areas()[q];
    points.push_back(surface.point(q) +
                     (1 - insets) * inset_of(geometry) * geometry.diameter / norm(area) * area);
    data.insert(data.end(), mesh_.data(cell).begin(), mesh_.data(cell).end());
  }
  std::vector<double> potential(points.size());
  std::vector<Tensor> a(points.size());
  if (region.potential) region.potential->evaluate({points, data}, potential);
  region.diffusion.evaluate({points, data}, a);
  return mean_slope(region, potential, a);
}

// The potential's range over the cell's points, and the surface's if that is given, where its
// slopes cannot account for that; otherwise 0. Sets `anchor`.
double HiddenSteps::find_step(int cell, const Region& region, Samples& inside, const Rule& rule,
                              const Rule* surface) {
  const double power = varying_power(region);
  const Point reach = reach_of(mesh_, cell);
  for (int i = 0; i < (power > 0 ? mesh_.dim : 1); ++i) {
    std::pair<double, Point> low{Box::far, {}};
    std::pair<double, Point> high{-Box::far, {}};
    const auto scan = [&](Samples& samples, const Rule& points) {
      const auto v =
          has_slope(region) ? samples.unchecked(*region.potential) : std::span<const double>();
      const auto a = power > 0 ? samples.unchecked(region.diffusion) : std::span<const Tensor>();
      for (int q = 0; q < points.size(); ++q) {
        const double value =
            (v.empty() ? 0 : v[q]) - (a.empty() ? 0 : power * std::log(a[q][i][i]));
        if (!std::isfinite(value)) continue;
        if (value < low.first) low = {value, points.point(q)};
        if (value > high.first) high = {value, points.point(q)};
      }
    };
    scan(inside, rule);
    if (surface != nullptr) scan(surfaces_, *surface);
    const double range = high.first - low.first;
    bool is_smooth = !(range > 1e-2);
    for (int j = 0; j < mesh_.dim && !is_smooth; ++j) {
      const auto accounts = [&](double slope) {  // a far steeper one was taken across the step
        return 3 * reach[j] * std::abs(slope) > range && reach[j] * std::abs(slope) < 1e3 * range;
      };
      if (has_slope(region)) {
        const auto slope = inside.derivative(*region.potential, "potential", j);
        is_smooth = std::any_of(slope.begin(), slope.end(), accounts);
      }
      if (power == 0) continue;
      const auto slope = inside.derivative(region.diffusion, "diffusion", j);
      const auto a = inside(region.diffusion, "diffusion");
      for (int q = 0; q < rule.size(); ++q)
        is_smooth = is_smooth || accounts(power * slope[q][i][i] / a[q][i][i]);
    }
    if (is_smooth) continue;
    anchor = lean_ == Lean::centroid ? mesh_.cells[cell].centroid
                                     : (lean_ == Lean::high ? high : low).second;
    return range;
  }
  return 0;
}

double HiddenSteps::restore(int cell, const Region& region, Samples& inside, const Rule& rule,
                            std::vector<Point>& drift) {
  const double power = varying_power(region);
  const Rule& surface = surfaces_.select(cell);
  const Point whole = mean_slope(
      region,
      has_slope(region) ? surfaces_.unchecked(*region.potential) : std::span<const double>(),
      power > 0 ? surfaces_.unchecked(region.diffusion) : std::span<const Tensor>());
  const Point reach = reach_of(mesh_, cell);
  Point missing;
  for (int i = 0; i < mesh_.dim; ++i) {
    missing[i] = whole[i];
    if (has_slope(region)) {
      const auto slope = inside.derivative(*region.potential, "potential", i);
      for (int q = 0; q < rule.size(); ++q) missing[i] -= rule.weights[q] * slope[q];
    }
    if (power > 0) {
      const auto slope = inside.derivative(region.diffusion, "diffusion", i);
      const auto a = inside(region.diffusion, "diffusion");
      for (int q = 0; q < rule.size(); ++q)
        missing[i] += rule.weights[q] * power * slope[q][i][i] / a[q][i][i];
    }
    const double inset = inset_of(mesh_.cells[cell]) * (mesh_.cells[cell].diameter / reach[i]);
    const double noise = 1e3 * inset * (1 / reach[i] + std::abs(whole[i]));
    if (!std::isfinite(missing[i]) || std::abs(missing[i]) < noise) missing[i] = 0;
  }
  const double height = norm({reach.x * missing.x, reach.y * missing.y, reach.z * missing.z});
  // At a singularity, such as that of log x, the surface's values never settle. A step near the
  // surface is passed only once.
  const auto moves = [&](double insets) {
    const Point moved = mean_slope_at(cell, region, surface, insets) - whole;
    double sum = 0;
    for (int i = 0; i < mesh_.dim; ++i) sum += missing[i] != 0 ? std::abs(moved[i]) : 0;
    return !(sum < 0.01 * norm(missing));
  };
  const bool is_missing = height >= 1e-5 && !(moves(1e-2) && moves(1e2));
  anchor.reset();
  if (const double step = find_step(cell, region, inside, rule, is_missing ? &surface : nullptr);
      step > 0) {
    const auto mu = inside(region.drift, "drift");
    drift.assign(mu.begin(), mu.end());
    return step;
  }
  if (!is_missing) return 0;
  const auto a = inside(region.diffusion, "diffusion");
  for (int q = 0; q < rule.size(); ++q) drift[q] += -0.5 * (a[q] * missing);
  return height;
}

}  // namespace spdwg
