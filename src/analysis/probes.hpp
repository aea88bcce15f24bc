#pragma once

#include "partition/distributed_mesh.hpp"
#include "system/fields.hpp"

namespace spdwg {

/// Points found in a mesh. One on a face or corner belongs to the cell with the lowest id.
class Probes {
 public:
  /// All ranks give the same points. Refuses one that is outside the mesh. Collective.
  Probes(const DistributedMesh& mesh, std::vector<Point> points);

  /// The answer at each point, on every rank. Collective.
  [[nodiscard]] std::vector<double> evaluate(const Fields& fields) const;

  [[nodiscard]] const std::vector<Point>& points() const { return points_; }
  /// The owned cell that has a point, or -1 if another rank's does.
  [[nodiscard]] int cell(int point) const { return cells_[point]; }
  /// Has another cell give a point's value. It must be -1 on all ranks but one.
  void move(int point, int cell) { cells_[point] = cell; }

 private:
  MPI_Comm comm_;
  std::vector<Point> points_;
  std::vector<int> cells_;
};

}  // namespace spdwg
