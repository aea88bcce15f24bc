#pragma once

#include "mesh/generate.hpp"
#include "study/shared_mesh.hpp"

namespace spdwg {

/// The box with infinite ends that a finite mesh stands for. Where to cut it off depends on the
/// problem, so each solve makes meshes of its own.
struct OpenEnds {
  OpenEnds(Recipe given, int refinements, std::string place);

  Recipe recipe;       ///< with the cells of all refinements
  std::string origin;  ///< where it was defined, for messages

  /// Its corners, with their infinite coordinates.
  [[nodiscard]] Box bounds() const;
  [[nodiscard]] std::shared_ptr<const OpenEnds> refined() const;
  /// Refuses to have any of these axes periodic that has an infinite end.
  void require_finite(const std::vector<int>& periodic) const;
};

/// "xmin", "xmax", "ymin" and so on.
std::string side_name(int side);

/// A box's coordinate on that side.
inline double& end_of(Box& box, int side) {
  return (side % 2 == 0 ? box.lower : box.upper)[side / 2];
}
inline double end_of(const Box& box, int side) {
  return (side % 2 == 0 ? box.lower : box.upper)[side / 2];
}

inline bool is_empty(const Box& box) {
  return box.lower.x > box.upper.x;
}

/// Widens a box to hold another, which may be empty.
inline void unite(Box& box, const Box& other) {
  if (is_empty(other)) return;
  box.add(other.lower);
  box.add(other.upper);
}

}  // namespace spdwg
