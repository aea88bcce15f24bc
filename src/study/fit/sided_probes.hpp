#pragma once

#include "analysis/probes.hpp"
#include "study/shared_mesh.hpp"

namespace spdwg {

/// A point between a curved surface and its flat faces lies in a cell of the other side. Such a
/// probe gets the nearest cell of its own side, if the mesh still knows its surfaces. Collective.
Probes probes_in(const HeldMesh& held, std::vector<Point> points);

}  // namespace spdwg
