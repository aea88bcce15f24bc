#pragma once

#include <mpi.h>

#include <functional>

namespace spdwg {

std::function<void()>& interrupt_handler();

/// Runs the handler, if there is one, and throws on all ranks what it throws on any. Collective.
void poll_interrupt(MPI_Comm comm);

}  // namespace spdwg
