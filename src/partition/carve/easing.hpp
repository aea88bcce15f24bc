#pragma once

#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// A fan whose rim is on a curved surface needs a high apex to hold the true volume, and a wall's
/// penalty acts on the square of that roughness. So in 3D this moves the rims out a little, and the
/// apexes in by as much volume. Faces stay flat. `apexes` are among the points of this rank's
/// cells, which are cut from `whole`. Collective.
void ease_fans(const DistributedMesh& whole, Draft& cells, const std::vector<int>& apexes);

}  // namespace spdwg
