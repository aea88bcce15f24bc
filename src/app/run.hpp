#pragma once

#include <mpi.h>

#include <optional>
#include <string>

namespace spdwg {

/// Does what the options ask, with this case file. Collective.
void run(MPI_Comm comm, const std::optional<std::string>& case_path);

}  // namespace spdwg
