#include "mesh/curved/true_shape.hpp"

namespace spdwg {
namespace {

// How far outside a cell a point may be, in its weights: a face that passes for flat is not quite.
constexpr double near_enough = 1e-3;

}  // namespace

TrueShape::TrueShape(const CurvedFaces& curved) : cells_(curved.cells) {
  std::vector<Box> boxes;
  for (const CurvedCell& cell : cells_) {
    Box box;
    for (const Point& corner : cell.corners()) box.add(corner);
    boxes.push_back(widened(box, near_enough * cell.width()));
  }
  tree_ = BoxTree(boxes);
}

int TrueShape::find(const Point& point) const {
  constexpr double rounding = 1e-12;
  int found = -1;
  double outside = near_enough;
  tree_.for_each_meeting({point, point}, [&](int cell) {
    if (outside < rounding) return;
    const auto weights = cells_[cell].weights_of(point);
    if (!weights || -std::ranges::min(*weights) >= outside) return;
    outside = -std::ranges::min(*weights);
    found = cell;
  });
  return found;
}

Point TrueShape::place(int cell, const Point& point) const {
  if (cell < 0) return point;
  const auto weights = cells_[cell].weights_of(point);
  return weights ? point + cells_[cell].shift(*weights) : point;
}

}  // namespace spdwg
