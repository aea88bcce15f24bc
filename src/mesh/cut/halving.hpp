// How finely each cell must be divided for flat faces to follow the surfaces in it.
#pragma once

#include <optional>

#include "mesh/cut/sounding.hpp"

namespace spdwg {

/// How closely flat faces follow a curved surface.
struct Fineness {
  double angle = 0;       ///< in radians, about how far the surface turns within one box
  bool is_rough = false;  ///< boxes are twice as wide, so as to measure the error of that
};

/// For each cell, a tree of planes that halve its bounding box. In each last box every surface is
/// one sheet, and nearly flat. A cell's tree depends on nothing but its box and data.
struct Halving {
  struct Node {
    int axis = -1;  ///< -1 at a leaf
    double at = 0;
    int lower = 0;  ///< the node below the plane; the one above follows it
  };
  std::vector<Node> nodes;  ///< the cells' roots come first
  Adjacency levels;         ///< for each cell, those that may pass through it
  double turn = 0;          ///< the least Fineness::angle that gives these trees; 0 if all is flat
  /// A place where the surfaces were too intricate to be followed to the end.
  std::optional<Point> unresolved;
};

/// No tree is deeper, so that a path through one fits in 64 bits.
inline constexpr int deepest_halving = 60;

/// `at_wall` has an entry for each cell.
Halving plan_halving(const Mesh& mesh, const Box& bounds, const std::vector<Level>& levels,
                     const std::vector<char>& at_wall, const Fineness& fineness);

}  // namespace spdwg
