#pragma once

#include <mpi.h>

#include <optional>
#include <string>

#include "element/spaces.hpp"

namespace spdwg {

/// Refuses a number of cells that the ranks could not number or hold, whatever the cells' shapes;
/// with `spaces`, their unknowns too. `place` starts the message. Collective.
void require_capacity(MPI_Comm comm, double cells, const std::string& place,
                      const std::optional<Spaces>& spaces = {});

}  // namespace spdwg
