#include "core/boxes.hpp"
#include "study/ends/fronts.hpp"
#include "study/ends/range.hpp"
#include "study/ends/rays.hpp"

namespace spdwg {
namespace {

// From the middle of each side of a box, outward.
std::vector<Front> fronts_from(const Motion& motion, const Box& box, double push) {
  std::vector<Front> fronts;
  for (int side = 0; side < 2 * motion.dim; ++side) {
    fronts.push_back({middle_of(box), side / 2, side % 2 == 0 ? -push : push});
    fronts.back().at[side / 2] = end_of(box, side);
  }
  return fronts;
}

}  // namespace

Range passing_range(const Motion& motion, const Problem& problem, const Landmarks& landmarks,
                    double depth) {
  Box start = landmarks.start;
  Box outskirts = landmarks.outskirts;
  // With no start, mass comes in through the walls.
  if (is_empty(start)) start.add(first_guess(motion, {}));
  unite(outskirts, start);
  const double end = problem.time.end;
  const double far = std::sqrt(2 * depth);
  std::vector<Front> fronts = fronts_from(motion, start, depth_of_core);
  for (const Front& front : fronts_from(motion, outskirts, far)) fronts.push_back(front);
  const std::vector<Trail> trails = follow_fronts(motion, fronts, 1e-6 * end, end);
  Range range;
  for (int f = 0; f < count(trails); ++f) {
    Box path = trails[f].early;
    unite(path, trails[f].late);
    if (f < 2 * motion.dim) unite(range.core, path);
    for (const Point& corner : {path.lower, path.upper}) range.tails.emplace_back(depth, corner);
  }
  // A steady push does not take a front over a barrier, as time takes the process.
  const std::vector<Front> rim = fronts_from(motion, range.core, 0);
  for (int side = 0; side < 2 * motion.dim; ++side) {
    double height = 0;
    double highest = 0;
    double spread = 0;
    for (const RayCast::Step& step : along_axis(motion, rim[side].at, side).steps) {
      height = std::max(0.0, height + step.work);
      highest = std::max(highest, height);
      spread += step.spread;
      const double deviations = depth_of_core + spread / std::sqrt(end);
      // The process tries about this often to get so far.
      const double tries = std::max(1.0, end / (spread * spread + 1e-300));
      if (deviations > 2 * far) break;
      range.tails.emplace_back(
          std::max({deviations * deviations / 2, height, highest - std::log(tries)}), step.at);
    }
  }
  unite(range.core, landmarks.others);
  for (int i = 0; i < motion.dim; ++i) range.unit[i] = 1;
  return range;
}

}  // namespace spdwg
