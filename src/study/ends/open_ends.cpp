#include "study/ends/open_ends.hpp"

#include "problem/sample.hpp"

namespace spdwg {

OpenEnds::OpenEnds(Recipe given, int refinements, std::string place)
    : recipe(std::move(given)), origin(std::move(place)) {
  for (GlobalIndex& cells : recipe.cells)
    cells *= GlobalIndex{1} << static_cast<unsigned>(refinements);
}

Box OpenEnds::bounds() const {
  const Grid grid(recipe);
  Box box{grid.lower, grid.upper};
  for (int side = 0; side < 2 * grid.dim; ++side) {
    if (grid.is_open[side]) end_of(box, side) = side % 2 == 0 ? -HUGE_VAL : HUGE_VAL;
  }
  return box;
}

std::shared_ptr<const OpenEnds> OpenEnds::refined() const {
  return std::make_shared<OpenEnds>(recipe, 1, origin);
}

void OpenEnds::require_finite(const std::vector<int>& periodic) const {
  const Box box = bounds();
  for (const int axis : periodic) {
    if (axis >= 0 && axis < 3 && std::isinf(box.upper[axis] - box.lower[axis]))
      refuse("{}{} has an infinite end, and so cannot be periodic", prefix(origin), "xyz"[axis]);
  }
}

std::string side_name(int side) {
  return fmt::format("{}{}", "xyz"[side / 2], side % 2 == 0 ? "min" : "max");
}

}  // namespace spdwg
