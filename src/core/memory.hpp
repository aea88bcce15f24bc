// The memory that Linux's control groups allow, as Slurm, Docker and systemd set them.
#pragma once

#include <mpi.h>

#include <filesystem>

namespace spdwg {

/// What all ranks together may use. The ranks of a node share its `physical` bytes equally, as do
/// those in a control group its limit, and each has the least of its shares. /proc and /sys are
/// looked for in `root`. Collective.
double allowed_bytes(MPI_Comm comm, double physical, const std::filesystem::path& root = "/");

}  // namespace spdwg
