// The memory that a run may use: its share of the node, of its control groups, as Slurm, Docker
// and systemd set them, and what ulimit leaves each process.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <string>

namespace spdwg {

struct Memory {
  double bytes = 0;   ///< for all ranks together
  std::string limit;  ///< what sets this rank's part, such as "ulimit -v of 4.1 GB"
};

/// Whether the job's ranks outside a communicator may have work of their own, as in a sweep.
enum class Others { work, wait };

/// The ranks of a node share its `physical` bytes equally, as do those in a control group its
/// limit, and each has the least of its shares. /proc and /sys are looked for in `root`.
/// Collective.
Memory allowed_memory(MPI_Comm comm, double physical, const std::filesystem::path& root = "/",
                      Others others = Others::work);
/// On this machine.
Memory allowed_memory(MPI_Comm comm, Others others = Others::work);

/// How many of the job's ranks the launcher says are on this node; 1 if it does not say. Asking MPI
/// would need them all.
int ranks_on_node();

}  // namespace spdwg
