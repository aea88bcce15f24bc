#pragma once

#include "core/petsc.hpp"

namespace spdwg {

/// Some cycles of algebraic multigrid, set up. It takes options with the prefix `aux_`. Collective.
OwnedKSP multigrid(MPI_Comm comm, Mat matrix, int cycles);

}  // namespace spdwg
