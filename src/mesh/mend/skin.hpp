#pragma once

#include <optional>

#include "mesh/draft.hpp"
#include "mesh/mend/box_tree.hpp"

namespace spdwg {

/// A face that only one cell lists.
struct SkinFace {
  int loop = 0;  ///< its row in the draft's loops
  int cell = 0;
  Point centre;
  Point normal;  ///< outward
  double measure = 0;
  double size = 0;       ///< the side of a square of that measure; an edge's length
  double thickness = 0;  ///< the cell's measure over the face's
  double warp = 0;       ///< how far it is out of plane; 0 if that is only rounding
  double depth = 0;      ///< how far another cell must reach past it to overlap, and not just touch

  [[nodiscard]] Point behind(int depths) const { return centre - depths * depth * normal; }
};

/// Two faces of the skin that face each other with no gap to speak of, and cover some of each
/// other.
struct Contact {
  int large = 0;
  int small = 0;
  double slack = 0;      ///< the distance that counts as none between them
  double gap = 0;        ///< the farthest that a vertex of the small one is from the other's plane
  bool is_firm = false;  ///< they cover more of each other than rounding at their edges could
};

/// Two cells whose boundary faces pass through each other at a point.
struct Crossing {
  std::array<int, 2> cells;
  Point point;
};

/// The boundary of a tidy draft, and where it meets itself.
struct Skin {
  explicit Skin(const Draft& draft);

  std::vector<SkinFace> faces;
  BoxTree tree;  ///< a box around each face, which holds the points just behind it too
  std::vector<Contact> contacts;
  std::optional<Crossing> crossing;
  double rounding = 0;  ///< the relative error of a coordinate
};

}  // namespace spdwg
