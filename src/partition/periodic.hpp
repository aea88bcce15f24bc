#pragma once

#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// The mesh with the opposite sides of its bounding box joined across these axes, besides any that
/// were. Cells keep their ids, ranks and order. Vertices that are within rounding of their images'
/// places are moved there. Refuses sides whose faces do not match. Collective.
DistributedMesh join_sides(DistributedMesh mesh, const std::vector<int>& axes);

/// "x", "xz" and so on.
std::string axis_letters(const std::vector<int>& axes);

}  // namespace spdwg
