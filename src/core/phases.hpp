#pragma once

#include <mpi.h>

#include <array>

namespace spdwg {

enum class Phase { mesh, partition, assembly, setup, solve, estimate, output };

inline constexpr std::array<const char*, 7> phase_names = {
    "mesh", "partition", "assembly", "setup", "solve", "estimate", "output"};

/// Wall-clock seconds spent in each phase.
using PhaseSeconds = std::array<double, phase_names.size()>;

/// While it lives, its phase is PETSc's log stage and is charged the time. One inside another
/// leaves the stage as it is.
class PhaseTimer {
 public:
  /// Collective: it starts once all ranks have come, so that no phase pays for an earlier one.
  PhaseTimer(MPI_Comm comm, Phase phase, PhaseSeconds& seconds);
  ~PhaseTimer();
  PhaseTimer(const PhaseTimer&) = delete;
  PhaseTimer& operator=(const PhaseTimer&) = delete;

 private:
  double& seconds_;
  double start_ = 0;
};

/// The most memory that this process has held so far, in bytes.
double peak_bytes();

/// The memory of all the nodes in use. Collective.
double machine_bytes(MPI_Comm comm);

}  // namespace spdwg
