#pragma once

#include <mpi.h>

#include <memory>

namespace spdwg {

/// A communicator of our own. It is freed with its last holder.
using SharedComm = std::shared_ptr<const MPI_Comm>;

/// A copy of a caller's communicator, so that our messages never meet the caller's. An MPI may have
/// as few as 2,000 communicators, so each is copied only once, and keeps its copy as an attribute.
/// The copy may outlive it. Collective.
SharedComm private_copy(MPI_Comm of_caller);

}  // namespace spdwg
