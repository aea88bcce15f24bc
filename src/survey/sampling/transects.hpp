// The pieces of lines along which fields are sampled.
#pragma once

#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// A straight segment inside an owned cell, or on one of its walls. Its points go by their
/// coordinate along one axis, so that they are as exact as that is.
struct Transect {
  int axis = 0;
  Point origin;
  Point tilt = {};  ///< what the other coordinates gain along the axis
  double low = 0;
  double high = 0;
  std::array<bool, 2> ends_on_wall = {};
  int tags = 0;          ///< of the cell, or of the wall
  GlobalIndex line = 0;  ///< the same for all on one line
  /// Its cells, each with the coordinate at which it ends. Only tiny ones share a transect.
  std::vector<std::pair<double, int>> cells = {};
  bool is_dense = false;           ///< it is among the few that get the most samples
  std::vector<double> marks = {};  ///< coordinates that must be among them

  [[nodiscard]] Point at(double coordinate) const {
    Point point = origin + (coordinate - origin[axis]) * tilt;
    point[axis] = coordinate;
    return point;
  }
};

/// A place where a field may do something that no line would meet by chance.
struct Clue {
  Point at;
  Box around;
};

/// Lays transects through a rank's cells. It keeps a reference to the mesh.
class Transects {
 public:
  Transects(const DistributedMesh& mesh, const Box& whole) : mesh_(mesh), whole_(whole) {}

  /// Lines along each axis, this many across each other one. No two share a coordinate.
  std::vector<Transect> lattice(int across);
  /// One along each axis in each cell, at a place that changes with the round.
  [[nodiscard]] std::vector<Transect> in_each_cell(int round) const;
  /// The same through each clue.
  [[nodiscard]] std::vector<Transect> through(std::span<const Clue> clues) const;

  /// All walls in 2D. In 3D, where they meet this many planes across each axis.
  [[nodiscard]] std::vector<Transect> on_walls(int across) const;
  /// In 3D, where they meet the planes through each clue.
  [[nodiscard]] std::vector<Transect> on_walls_near(std::span<const Clue> clues) const;

 private:
  [[nodiscard]] std::vector<Transect> clipped(const std::vector<Transect>& lines) const;
  void clip(const Transect& line, int cell, bool is_convex, std::vector<Transect>& found) const;
  void add_section(int face, int normal, double place, std::vector<Transect>& found) const;
  void add_on_wall(int face, const Point& from, const Point& to,
                   std::vector<Transect>& found) const;

  const DistributedMesh& mesh_;
  Box whole_;
  std::map<int, std::vector<Transect>> lattices_;
};

/// Gives marks to the transects that pass through a clue's box.
void add_marks(std::vector<Transect>& transects, std::span<const Clue> clues);

}  // namespace spdwg
