#pragma once

#include <vector>

#include "core/point.hpp"

namespace spdwg {

/// How far to move a point off a curved surface, so that the flat faces around it hold the true
/// volume. It is the least-squares fit to their mean gaps, which keeps a ridge sharp. With corners
/// on the surface the volume has an error of order 2; so moved, one of order 4.
class Offset {
 public:
  /// The true surface is `gap` above this face, in the mean.
  void add_face(const Point& normal, double measure, double gap);
  /// The same for a segment of a curve on the surface. It decides what the faces leave open.
  void add_rim(double length, const Point& gap);
  /// For a flat wall at the point, which is to stay flat.
  void keep_in_plane(const Point& normal);
  [[nodiscard]] int rims() const { return rims_; }

  /// The offset, shortened to this length.
  [[nodiscard]] Point within(double most) const;

 private:
  [[nodiscard]] Point allowed(Point way) const;

  Tensor normals_{};  // the sum of measure n n'
  Point gaps_;        // the sum of measure gap n
  Point rim_gaps_;
  double rim_length_ = 0;
  int rims_ = 0;
  std::vector<Point> barred_;  // orthonormal
};

}  // namespace spdwg
