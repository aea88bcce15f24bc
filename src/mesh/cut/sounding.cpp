#include "mesh/cut/sounding.hpp"

#include <numeric>

namespace spdwg {
namespace {

// Chandrupatla's method: inverse quadratic interpolation where the last three values allow it, and
// else bisection. So a level that is only a sign costs no more than bisection does.
struct Bracket {
  double a = 0;
  double b = 1;
  double fa = 0;
  double fb = 0;
  double step = 0.5;

  [[nodiscard]] double next() const { return a + step * (b - a); }

  // Takes the value at `next`. Returns whether `a` is the root.
  bool narrow(double f, double precision) {
    const double x = next();
    const bool keeps_b = (f < 0) == (fa < 0);
    const double c = keeps_b ? a : std::exchange(b, a);
    const double fc = keeps_b ? fa : std::exchange(fb, fa);
    a = x;
    fa = f;
    const double least = precision / std::abs(b - a);
    if (f == 0 || least > 0.5) {
      if (std::abs(fb) < std::abs(fa)) a = b;
      return true;
    }
    const double xi = (a - b) / (c - b);
    const double phi = (fa - fb) / (fc - fb);
    step = 0.5;
    if (phi * phi < xi && (1 - phi) * (1 - phi) < 1 - xi)
      step = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb);
    step = std::clamp(step, least, 1 - least);
    return false;
  }
};

}  // namespace

std::vector<double> data_at(const Mesh& mesh, std::span<const Spot> spots) {
  const std::size_t arrays = own_arrays(mesh.legend.arrays);
  std::vector<double> data;
  for (std::size_t i = 0; i < spots.size() && arrays > 0; ++i) {
    const CellData own = mesh.data(spots[i].cell).first(arrays);
    data.insert(data.end(), own.begin(), own.end());
  }
  return data;
}

std::vector<double> Sounding::values(std::span<const Spot> spots) const {
  std::vector<Point> points(spots.size());
  for (std::size_t q = 0; q < spots.size(); ++q) {
    for (int i = 0; i < mesh_.dim; ++i)
      points[q][i] = std::clamp(spots[q].at[i], bounds_.lower[i], bounds_.upper[i]);
  }
  std::vector<double> found(spots.size());
  if (!spots.empty()) level_.evaluate({points, data_at(mesh_, spots)}, found);
  for (double& value : found) value = std::isnan(value) ? 1 : value;
  return found;
}

std::vector<double> Sounding::crossings(std::span<const Ray> rays, double precision) const {
  std::vector<Spot> spots;
  for (const Ray& ray : rays) spots.insert(spots.end(), {ray.from, ray.at(1)});
  std::vector<double> found = values(spots);
  std::vector<Bracket> brackets;
  for (std::size_t i = 0; i < rays.size(); ++i) {
    // Rounding may have moved an end across.
    brackets.push_back({.fa = -std::abs(found[2 * i]) - 1e-300, .fb = std::abs(found[2 * i + 1])});
  }
  std::vector<int> open(rays.size());
  std::iota(open.begin(), open.end(), 0);
  while (!open.empty()) {
    spots.clear();
    for (const int i : open) spots.push_back(rays[i].at(brackets[i].next()));
    found = values(spots);
    std::size_t kept = 0;
    for (std::size_t j = 0; j < found.size(); ++j) {
      if (!brackets[open[j]].narrow(found[j], precision)) open[kept++] = open[j];
    }
    open.resize(kept);
  }
  found.clear();
  for (const Bracket& bracket : brackets) found.push_back(bracket.a);
  return found;
}

std::vector<double> Sounding::gaps(std::span<const Ray> rays, double precision) const {
  // The search widens by steps, so that it finds the nearest sheet. The first is no gap at all.
  constexpr std::array reaches{1e-9, 1.0 / 256, 1.0 / 16, 0.5};
  std::vector<Spot> spots;
  for (const Ray& ray : rays) spots.push_back(ray.from);
  const std::vector<double> at_start = values(spots);
  std::vector<double> found(rays.size(), std::nan(""));
  std::vector<int> open(rays.size());
  std::iota(open.begin(), open.end(), 0);
  std::vector<int> bracketed;
  std::vector<Ray> brackets;
  for (const double reach : reaches) {
    const auto signed_reach = [&](int i) { return at_start[i] < 0 ? reach : -reach; };
    spots.clear();
    for (const int i : open) spots.push_back(rays[i].at(signed_reach(i)));
    const std::vector<double> there = values(spots);
    std::size_t kept = 0;
    for (std::size_t j = 0; j < there.size(); ++j) {
      const int i = open[j];
      if ((there[j] < 0) == (at_start[i] < 0)) {
        open[kept++] = i;
      } else if (reach == reaches[0]) {
        found[i] = 0;
      } else {
        found[i] = signed_reach(i);
        bracketed.push_back(i);
        brackets.push_back({at_start[i] < 0 ? rays[i].from : spots[j], reach * rays[i].way});
      }
    }
    open.resize(kept);
  }
  const std::vector<double> shares = crossings(brackets, precision);
  for (std::size_t j = 0; j < shares.size(); ++j) {
    double& gap = found[bracketed[j]];
    gap *= gap > 0 ? shares[j] : 1 - shares[j];
  }
  return found;
}

}  // namespace spdwg
