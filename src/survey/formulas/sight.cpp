#include "survey/formulas/sight.hpp"

#include <queue>

#include "core/boxes.hpp"

namespace spdwg {
namespace {

// The boxes that a level may take to untangle. A point of trouble takes a few hundred.
constexpr int most_looks = 8192;
// Below this share of the whole, coordinates have too few digits left.
constexpr double finest_share = 1e-13;
// A sheet that may turn back by more than this many boxes could hide a spike between the corners.
constexpr double most_wiggle = 4;
// A cap that the corners do not show is left out if it is flatter than this.
constexpr double least_wiggle = 1.0 / 16;

// 1 or -1 if the function keeps that sign, and else 0.
// A monotone function has its extremes on two opposite sides, where intervals overestimate less.
// Along the other axes, the mean value theorem helps.
int kept_sign(std::span<const Step> steps, const Box& box, const Setting& setting,
              const Bounds& bounds) {
  if (!bounds.value.has_both_signs()) return bounds.value.low < 0 ? -1 : 1;
  if (bounds.jumps != 0) return 0;
  for (const int sign : {1, -1}) {
    Box side = box;
    Box middle = box;
    double reach = 0;
    double rounding = 0;
    for (int i = 0; i < 3; ++i) {
      const Interval slope = sign * bounds.slopes[i];
      if (slope.has_both_signs() || slope.is_empty()) {
        middle.lower[i] = middle.upper[i] = (box.lower[i] + box.upper[i]) / 2;
        reach += slope.size() * (box.upper[i] - box.lower[i]) / 2;
        continue;
      }
      const double end = slope.low >= 0 ? box.lower[i] : box.upper[i];
      side.lower[i] = side.upper[i] = middle.lower[i] = middle.upper[i] = end;
      rounding += 4 * std::numeric_limits<double>::epsilon() * magnitude(slope).low * std::abs(end);
    }
    if ((sign * bounds_of(steps, side, setting).value).low >= -rounding) return sign;
    if (reach > 0 && (sign * bounds_of(steps, middle, setting).value).low > reach) return sign;
  }
  return 0;
}

bool corners_differ(std::span<const Step> steps, const Box& box, const Setting& setting) {
  Interval values = Interval::none();
  for (int corner = 0; corner < 8 && !values.has_both_signs(); ++corner) {
    Point at;
    for (int i = 0; i < 3; ++i) at[i] = (corner >> i & 1) != 0 ? box.upper[i] : box.lower[i];
    values = hull(values, bounds_of(steps, {at, at}, setting).value);
  }
  return values.has_both_signs();
}

// `signs` takes in that of a box from which the surface is absent.
Sight sight_of(std::span<const Step> steps, const Box& box, const Setting& setting,
               const Box& whole, Interval& signs) {
  const Bounds bounds = bounds_of(steps, box, setting);
  if (const int sign = kept_sign(steps, box, setting, bounds); sign != 0) {
    signs = hull(signs, sign);
    return {Sight::absent};
  }
  double rise = 0;
  double wiggle = 0;
  int axis = 0;
  std::pair<double, double> worst{-1, 0};
  for (int i = 0; i < 3; ++i) {
    const double width = box.upper[i] - box.lower[i];
    const Interval slope = (bounds.jumps >> i & 1) != 0 || bounds.slopes[i].is_empty()
                               ? Interval::all()
                               : bounds.slopes[i];
    if (width == 0) continue;
    if (!slope.has_both_signs()) {
      rise += slope.size() * width;
      continue;
    }
    wiggle += std::min(-slope.low, slope.high) * width;
    const std::pair doubt{slope.width() * width, share_of(box, whole, i)};
    if (doubt > worst) std::tie(worst, axis) = std::pair{doubt, i};
  }
  const bool is_simple = wiggle <= most_wiggle * rise && wiggle < Interval::endless &&
                         (wiggle <= least_wiggle * rise || corners_differ(steps, box, setting));
  return {is_simple ? Sight::simple : Sight::tangled, axis};
}

}  // namespace

Explored explore(std::vector<Step> function, const Box& whole, std::span<const Interval> arrays) {
  const auto formula = std::make_shared<const Formula>(std::move(function));
  Explored found;
  // The widest tangled boxes are halved first, until none is left or they are too many.
  struct Tangle {
    double share;
    Box box;
    int axis;
    bool operator<(const Tangle& other) const { return share < other.share; }
  };
  std::priority_queue<Tangle> tangles;
  Interval signs;
  const auto look_into = [&](const Box& box) {
    const Sight sight = sight_of(formula->steps(), box, {arrays}, whole, signs);
    found.is_present = found.is_present || sight.kind == Sight::simple;
    if (sight.kind == Sight::tangled)
      tangles.push({share_of(box, whole, sight.axis), box, sight.axis});
  };
  look_into(whole);
  for (int looks = 0; looks < most_looks && !tangles.empty() && tangles.top().share > finest_share;
       looks += 2) {
    const Tangle widest = tangles.top();
    tangles.pop();
    for (const Box& half : halves_of(widest.box, widest.axis)) look_into(half);
  }
  found.is_too_fine = !tangles.empty() && tangles.top().share > finest_share;
  found.is_present = found.is_present || found.is_too_fine || signs.has_both_signs();

  const double finest = found.is_too_fine ? tangles.top().share : finest_share;
  found.level.evaluate = [formula](const Batch& batch, std::span<double> values) {
    formula->evaluate(batch, values);
  };
  found.level.look = [formula, whole, finest](const Box& box, CellData data) {
    const std::vector<Interval> own(data.begin(), data.end());
    Interval unused;
    const Sight sight = sight_of(formula->steps(), box, {own}, whole, unused);
    const bool gives_up =
        sight.kind == Sight::tangled && share_of(box, whole, sight.axis) <= finest;
    return gives_up ? Sight{} : sight;
  };
  return found;
}

}  // namespace spdwg
