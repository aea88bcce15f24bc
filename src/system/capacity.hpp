#pragma once

#include <mpi.h>

#include <optional>
#include <string>

#include "core/memory.hpp"
#include "core/text.hpp"
#include "element/spaces.hpp"

namespace spdwg {

/// Refuses a number of cells that the ranks could not number or hold, whatever the cells' shapes;
/// with `spaces`, their unknowns too. `place` starts the message. Collective.
void require_capacity(MPI_Comm comm, double cells, const std::string& place,
                      const std::optional<Spaces>& spaces = {}, Others others = Others::work);

/// Refuses a solve that is estimated to need clearly more bytes than there are, and warns of one
/// that is close. `advice` ends the message. Collective.
void require_memory(MPI_Comm comm, double bytes, const std::string& place,
                    const std::string& advice, const Reporter& reporter);

}  // namespace spdwg
