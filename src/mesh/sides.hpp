// The faces in opposite sides of a bounding box, and which of them are images of each other.
#pragma once

#include <functional>
#include <vector>

#include "mesh/mesh.hpp"

namespace spdwg {

/// Such faces of one mesh, or gathered from its pieces.
struct SideFaces {
  struct Face {
    int index;  ///< in its mesh
    int axis;
    bool is_upper;
    double slack;  ///< how far its corners may be from their images' places
    Point centroid;
  };
  struct Corner {
    GlobalIndex id;
    Point point;
  };
  std::vector<Face> faces;
  Rows<Corner> corners;  ///< for each face
};

/// The exposed faces of the first `cells` cells that lie in the box's sides across these axes.
SideFaces find_side_faces(const Mesh& mesh, int cells, const Box& box,
                          const std::vector<int>& axes);

/// For each face, the one in the opposite side that has the same corners, or -1.
std::vector<int> find_twins(const SideFaces& sides);

/// Calls `visit(axis, vertex, image)` with the ids of each corner of each face that has a twin, and
/// of the twin's corner opposite.
void for_each_image(const SideFaces& sides, const std::vector<int>& twins,
                    const std::function<void(int, GlobalIndex, GlobalIndex)>& visit);

}  // namespace spdwg
