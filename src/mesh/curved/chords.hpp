// Finds flat faces that plainly stand for a curve: runs of like faces with small, like turns.
#pragma once

#include "core/adjacency.hpp"
#include "core/point.hpp"

namespace spdwg {

/// The faces of a whole mesh's walls and interfaces. Those that are in one plane count as one, so
/// refinement changes nothing.
struct Sheets {
  static constexpr int wall = -1;

  struct Piece {
    GlobalIndex sheet = wall;  ///< a run keeps to one sheet
    int condition = 0;         ///< where it changes within a wall, there is the rim of a window
    Point centroid;
    Point normal;  ///< outward on a wall
    double measure = 0;
  };
  struct Corner {
    GlobalIndex id = 0;
    Point point;
  };

  std::vector<Piece> pieces;
  Rows<Corner> corners;  ///< of each piece, in order
};

struct Chords {
  enum class Kind { wall, interface, rim };

  double effect = 0;  ///< about the most that a number differs from that of the curves, relatively
  Kind kind = Kind::wall;  ///< of the run that matters most
  Point place = {};        ///< a corner of that run
};

/// `measure` is the domain's.
Chords find_chords(const Sheets& sheets, int dim, double measure);

}  // namespace spdwg
