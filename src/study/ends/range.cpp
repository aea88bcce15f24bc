#include "study/ends/range.hpp"

#include "core/boxes.hpp"

namespace spdwg {

Box Range::to_depth(double depth) const {
  Box box = core;
  for (const auto& [own, point] : tails) {
    if (own <= depth) box.add(point);
  }
  return box;
}

Point first_guess(const Motion& motion, const Box& marks) {
  Point guess = motion.clamped(is_empty(marks) ? Point{} : middle_of(marks));
  for (int i = 0; i < motion.dim; ++i)
    guess[i] = motion.is_open(i) ? guess[i] : middle_of(motion.domain)[i];
  return guess;
}

}  // namespace spdwg
