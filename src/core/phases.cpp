#include "core/phases.hpp"

#include <sys/resource.h>

#include <fstream>

#include "core/collective.hpp"
#include "core/freed_memory.hpp"
#include "core/interrupt.hpp"
#include "core/memory.hpp"
#include "core/petsc.hpp"
#include "core/text.hpp"
#include "core/threads.hpp"

namespace spdwg {

namespace {

int depth = 0;  // of the timers that are running
std::optional<OneThread> one_thread;

// A host may have stages such as "solve" of its own, and PETSc refuses to register a name twice.
// All are registered at once, so that they have the same numbers on ranks that do different work.
PetscLogStage stage_of(Phase phase) {
  std::array<PetscLogStage, phase_names.size()> stages{};
  for (std::size_t i = 0; i < stages.size(); ++i) {
    const std::string name = fmt::format("spdwg {}", phase_names[i]);
    stages[i] = -1;
    check(PetscLogStageGetId(name.c_str(), &stages[i]));
    if (stages[i] < 0) check(PetscLogStageRegister(name.c_str(), &stages[i]));
  }
  return stages[static_cast<int>(phase)];
}

}  // namespace

PhaseTimer::PhaseTimer(MPI_Comm comm, Phase phase, PhaseSeconds& seconds)
    : seconds_(seconds[static_cast<int>(phase)]) {
  poll_interrupt(comm);
  if (depth == 0) {
    MPI_Barrier(comm);
    check(PetscLogStagePush(stage_of(phase)));
    one_thread.emplace();
  }
  ++depth;
  start_ = MPI_Wtime();
}

PhaseTimer::~PhaseTimer() {
  seconds_ += MPI_Wtime() - start_;
  if (--depth > 0) return;
  one_thread.reset();
  (void)PetscLogStagePop();
  return_freed_memory();
}

double peak_bytes() {
  // On Linux, getrusage would include the memory of the process that started this one.
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (double kilobytes = 0; word == "VmHWM:" && status >> kilobytes) return 1024 * kilobytes;
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
  return static_cast<double>(usage.ru_maxrss);
#else
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
#endif
}

double machine_bytes(MPI_Comm comm) {
  return allowed_memory(comm).bytes;
}

}  // namespace spdwg
