#include "mesh/curved/offset.hpp"

#include <Eigen/Eigenvalues>

namespace spdwg {

void Offset::add_face(const Point& normal, double measure, double gap) {
  for (int i = 0; i < 3; ++i) normals_[i] += measure * normal[i] * normal;
  gaps_ += measure * gap * normal;
}

void Offset::add_rim(double length, const Point& gap) {
  rim_gaps_ += length * gap;
  rim_length_ += length;
  ++rims_;
}

void Offset::keep_in_plane(const Point& normal) {
  constexpr double same_plane = 1e-4;  // an angle, above what single precision leaves in normals
  const Point rest = allowed(normal);
  if (norm(rest) > same_plane) barred_.push_back(rest / norm(rest));
}

Point Offset::allowed(Point way) const {
  for (const Point& normal : barred_) way = way - dot(way, normal) * normal;
  return way;
}

Point Offset::within(double most) const {
  // The faces decide a direction that has this share of their normals, as both of a ridge of 35
  // degrees have. A fit along a smoother surface would slide the point a long way for little.
  constexpr double telling = 0.09;
  Point offset = rim_length_ > 0 ? allowed(rim_gaps_ / rim_length_) : Point{};
  const Point lack = gaps_ - normals_ * offset;
  const double total = normals_[0].x + normals_[1].y + normals_[2].z;
  Eigen::Matrix3d matrix;
  for (int i = 0; i < 3; ++i) {
    Point axis;
    axis[i] = 1;
    const Point column = allowed(normals_ * allowed(axis));
    matrix.col(i) << column.x, column.y, column.z;
  }
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> modes(matrix);
  for (int i = 0; i < 3; ++i) {
    if (modes.eigenvalues()[i] <= telling * total) continue;
    const auto column = modes.eigenvectors().col(i);
    const Point way = allowed({column[0], column[1], column[2]});
    offset += dot(lack, way) / modes.eigenvalues()[i] * way;
  }
  return norm(offset) > most ? most / norm(offset) * offset : offset;
}

}  // namespace spdwg
