#pragma once

#include "analysis/probes.hpp"
#include "study/shared_mesh.hpp"

namespace spdwg {

/// A point between a curved surface and the flat face that stands for it gets a cell of the other
/// side. No bar shows that, so this warns of the first such probe. Collective.
void warn_of_stray_probes(const HeldMesh& held, const Probes& probes, const Reporter& reporter);

}  // namespace spdwg
