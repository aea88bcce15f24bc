#include "survey/sampled_levels.hpp"

#include <set>

#include "core/boxes.hpp"
#include "mesh/mend/box_tree.hpp"

namespace spdwg {
namespace {

// A field with more steps than these is a table or a picture, which its own mesh serves better.
constexpr std::array most_planes{4096, 256, 32};
constexpr int most_thresholds = 8;

// A line leaves a side of a surface, and comes back to it.
struct Passage {
  Box box;
  int axis;
  bool is_above;
  double share;  // of the extent: its own length, and then that of the longest beside it
};

// A short passage means a thin or small part of the surface, unless it only grazes a larger one.
std::vector<Passage> find_passages(std::span<const Finding> steps, double threshold,
                                   const Box& whole, double spacing) {
  std::vector<Passage> passages;
  std::vector<Box> boxes;
  for (int i = 0; i + 1 < count(steps); ++i) {
    const Finding& a = steps[i];
    const Finding& b = steps[i + 1];
    const bool is_above = a.after > threshold;
    if (a.line != b.line || is_above != (b.before > threshold)) continue;
    Box& box = boxes.emplace_back();
    box.add(a.at);
    box.add(b.at);
    passages.push_back({box, a.axis, is_above, share_of(box, whole, a.axis)});
  }
  const BoxTree tree(boxes);
  const std::vector<Passage> own = passages;
  for (Passage& passage : passages) {
    Box near = grown(passage.box, whole, 2.5 * spacing);
    near.lower[passage.axis] = passage.box.lower[passage.axis];
    near.upper[passage.axis] = passage.box.upper[passage.axis];
    tree.for_each_meeting(near, [&](int i) {
      if (own[i].axis == passage.axis && own[i].is_above == passage.is_above)
        passage.share = std::max(passage.share, own[i].share);
    });
  }
  return passages;
}

// A box near a passage is tangled until it is narrower than that.
auto look_by(const std::vector<Passage>& passages, const Box& whole, double spacing) {
  std::vector<Box> boxes;
  std::vector<double> widest;
  for (const Passage& passage : passages) {
    boxes.push_back(grown(passage.box, whole, spacing));
    widest.push_back(std::max(passage.share, spacing / 4) / 2);
    if (passage.share > spacing / 4) continue;
    boxes.push_back(grown(passage.box, whole, passage.share));
    widest.push_back(std::max(passage.share / 2, 1e-9));
  }
  return [tree = std::make_shared<BoxTree>(boxes), widest, whole](const Box& box, CellData) {
    Sight sight{Sight::simple, longest_axis(box, whole)};
    tree->for_each_meeting(box, [&](int i) {
      if (share_of(box, whole, sight.axis) > widest[i]) sight.kind = Sight::tangled;
    });
    return sight;
  };
}

// The value that lies well between the two sides of the most steps.
double best_threshold(std::span<const Finding> steps) {
  std::vector<std::pair<double, int>> ends;
  for (const Finding& step : steps) {
    const auto [low, high] = std::minmax(step.before, step.after);
    ends.emplace_back(low + 0.01 * (high - low), 1);
    ends.emplace_back(high - 0.01 * (high - low), -1);
  }
  std::sort(ends.begin(), ends.end());
  double best = steps[0].before;
  for (int i = 0, open = 0, most = 0; i + 1 < count(ends); ++i) {
    open += ends[i].second;
    if (open <= most) continue;
    most = open;
    best = (ends[i].first + ends[i + 1].first) / 2;
  }
  return best;
}

Level threshold_level(const Subject& subject, int channel, double threshold, double t) {
  const auto evaluate = [sample = subject.sample, channels = subject.channels, channel, threshold,
                         t](const Batch& batch, std::span<double> values) {
    std::vector<double> all(channels * values.size());
    if (!values.empty()) sample({batch.points, batch.data, t}, all);
    for (std::size_t q = 0; q < values.size(); ++q)
      values[q] = threshold - all[channel * values.size() + q];
  };
  return {evaluate, {}, subject.is_on_walls};
}

}  // namespace

AxisPlanes take_planes(std::vector<Finding>& steps, int dim) {
  const auto place = [](const Finding& step) { return std::pair(step.axis, step.at[step.axis]); };
  std::vector<Finding> sorted = steps;
  std::stable_sort(sorted.begin(), sorted.end(),
                   [&](auto& a, auto& b) { return place(a) < place(b); });
  const auto rounding = [](const Finding& step) {
    return 1e-14 * std::abs(step.at[step.axis]) + 1e-18 * step.length;
  };
  AxisPlanes planes;
  for (int first = 0, last = 0; first < count(sorted); first = last) {
    const auto [axis, at] = place(sorted[first]);
    bool is_shared = dim == 1;
    for (; last < count(sorted) &&
           place(sorted[last]) <= std::pair(axis, at + rounding(sorted[first]));
         ++last)
      is_shared = is_shared || sorted[last].line != sorted[first].line;
    if (is_shared) planes[axis].push_back(at);
  }
  std::erase_if(steps, [&](const Finding& step) {
    const std::vector<double>& own = planes[step.axis];
    const auto near =
        std::lower_bound(own.begin(), own.end(), step.at[step.axis] - 2 * rounding(step));
    return near != own.end() && *near <= step.at[step.axis];
  });
  return planes;
}

SampledLevels levels_through(const Subject& subject, std::span<const Finding> findings,
                             const Box& whole, int dim, double spacing) {
  std::vector<Finding> all;
  std::copy_if(findings.begin(), findings.end(), std::back_inserter(all), [](const Finding& f) {
    return f.kind == Finding::Kind::step && !f.is_named && !f.moves;
  });
  std::vector<Finding> open = all;
  SampledLevels found{take_planes(open, dim)};
  for (const std::vector<double>& planes : found.planes) {
    if (count(planes) > most_planes[dim - 1]) return {.is_too_fine = true};
  }
  // A condition that was not seen to change may yet do so between the lines.
  if (subject.is_condition() && all.empty())
    found.thresholds = {threshold_level(subject, 0, 0.5, 0)};
  while (!open.empty()) {
    if (count(found.thresholds) == most_thresholds) return {found.planes, {}, true};
    const Finding first = open[0];
    std::vector<Finding> alike;
    std::copy_if(open.begin(), open.end(), std::back_inserter(alike),
                 [&](const Finding& f) { return f.channel == first.channel && f.t == first.t; });
    const double threshold = best_threshold(alike);
    Level level = threshold_level(subject, first.channel, threshold, first.t);
    const auto crosses = [&](const Finding& f) {
      return f.channel == first.channel && f.t == first.t &&
             (f.before > threshold) != (f.after > threshold);
    };
    std::erase_if(alike, std::not_fn(crosses));
    const std::vector<Passage> passages = find_passages(alike, threshold, whole, spacing);
    level.look = look_by(passages, whole, spacing);
    found.thresholds.push_back(std::move(level));
    // A sheet that is much thinner than the lines are apart is followed only where they meet it.
    const auto thin = std::count_if(passages.begin(), passages.end(),
                                    [&](const Passage& p) { return p.share < spacing / 8; });
    found.is_too_fine = found.is_too_fine || (thin > 1 && 8 * thin > count(alike));
    // The same steps, as other times show them, go too.
    std::set<std::pair<GlobalIndex, double>> followed;
    for (const Finding& f : alike) followed.emplace(f.line, f.at[f.axis]);
    std::erase_if(open, [&](const Finding& f) {
      return followed.contains({f.line, f.at[f.axis]});
    });
  }
  return found;
}

}  // namespace spdwg
