#pragma once

#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// A high-order mesh in its true shape. `straight` is the file's mesh, or any refinement of it.
///
/// Each curved face of a wall or an interface gives way to flat ones, which turn by about `angle`
/// radians each and hold the true volume. They are wider where a cell would else have too many:
/// an edge is cut into 512 parts at most, or 16 in 3D. With `is_rough` they are twice as wide.
/// `turn` gets the least angle that gives these faces, which is over `angle` if they are wider.
///
/// Cells keep their ids, ranks, order, tags and data, and faces their tags. The result has no
/// `curved` in its legend. Refuses a cell that bending turns inside out. Collective.
DistributedMesh bend(const DistributedMesh& straight, double angle, bool is_rough,
                     double* turn = nullptr);

}  // namespace spdwg
