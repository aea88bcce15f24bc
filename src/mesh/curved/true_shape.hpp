#pragma once

#include "mesh/curved/faces.hpp"
#include "mesh/mend/box_tree.hpp"

namespace spdwg {

/// Takes the points of a straight mesh to their true places. It keeps a reference to `curved`.
class TrueShape {
 public:
  explicit TrueShape(const CurvedFaces& curved);

  /// A curved cell whose straight form holds the point, or -1.
  [[nodiscard]] int find(const Point& point) const;
  /// The true place of a point in this cell. For the cell -1 it is the point.
  [[nodiscard]] Point place(int cell, const Point& point) const;

 private:
  const std::vector<CurvedCell>& cells_;
  BoxTree tree_;
};

}  // namespace spdwg
