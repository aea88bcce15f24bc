// Finding a surface from the signs of its level, at many places at once.
#pragma once

#include <vector>

#include "core/boxes.hpp"
#include "mesh/cut/level.hpp"
#include "mesh/geometry.hpp"

namespace spdwg {

/// A point, with the cell whose data a level gets there.
struct Spot {
  Point at;
  int cell = 0;
};

/// From a spot, by a vector.
struct Ray {
  Spot from;
  Point way;

  [[nodiscard]] Spot at(double t) const { return {from.at + t * way, from.cell}; }
};

/// A level on a mesh. It is never evaluated outside `bounds`. It keeps references to its arguments.
class Sounding {
 public:
  Sounding(const Level& level, const Mesh& mesh, const Box& bounds)
      : level_(level), mesh_(mesh), bounds_(bounds) {}

  [[nodiscard]] std::vector<double> values(std::span<const Spot> spots) const;

  /// Each ray starts where the level is negative, and ends where it is not. Returns the share of
  /// the way at which that changes, to within `precision`.
  [[nodiscard]] std::vector<double> crossings(std::span<const Ray> rays, double precision) const;

  /// Each ray points towards the positive side. Returns the multiple of its way, from -1/2 to 1/2,
  /// at which the surface lies: exactly 0 if that is negligible, and NaN if it is not found.
  [[nodiscard]] std::vector<double> gaps(std::span<const Ray> rays, double precision) const;

 private:
  const Level& level_;
  const Mesh& mesh_;
  const Box& bounds_;
};

/// The user's cell arrays at each spot, one after the other.
std::vector<double> data_at(const Mesh& mesh, std::span<const Spot> spots);

}  // namespace spdwg
