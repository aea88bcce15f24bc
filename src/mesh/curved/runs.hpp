#pragma once

#include "mesh/curved/chords.hpp"

namespace spdwg {

/// Chords of one curve or surface, which all bow to the same side.
struct Run {
  struct Chord {
    int piece = 0;  ///< one of those that it is made of
    double measure = 0;
    double gap = 0;        ///< its mean distance from the curve
    double curvature = 0;  ///< the sum of the principal ones
    Point bow = {};        ///< the direction towards the centre of curvature
    Point centroid = {};
    double warp = 0;  ///< how far its corners are from the plane of that piece
  };
  std::vector<Chord> chords;
  Point place = {};  ///< one of its corners, the same however the faces are divided
};

/// The pieces may be polygons, or segments in a plane or in space.
std::vector<Run> find_runs(const Sheets& sheets);

/// The edges in a smooth wall at which its condition changes.
Sheets rims_of(const Sheets& sheets);

}  // namespace spdwg
