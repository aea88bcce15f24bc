#pragma once

#include "preconditioner/vertices/vertex_functions.hpp"
#include "system/primal_dual/local_system.hpp"

namespace spdwg {

/// VertexSpace's L, before any boundary condition. `symmetric` is set to whether it is. Collective.
OwnedMat assemble_second_order(const LocalSystem& system, const Rows<Point>& fits,
                               const Rows<Corner>& corners, bool& symmetric);

}  // namespace spdwg
