#include "core/phases.hpp"

#include <sys/resource.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <fstream>

#include "core/collective.hpp"
#include "core/interrupt.hpp"
#include "core/petsc.hpp"

namespace spdwg {

namespace {

int depth = 0;  // of the timers that are running

}  // namespace

PhaseTimer::PhaseTimer(MPI_Comm comm, Phase phase, PhaseSeconds& seconds)
    : seconds_(seconds[static_cast<int>(phase)]) {
  poll_interrupt(comm);
  start_ = MPI_Wtime();
  if (depth++ > 0) return;
  MPI_Barrier(comm);
  const char* name = phase_names[static_cast<int>(phase)];
  PetscLogStage stage = -1;
  check(PetscLogStageGetId(name, &stage));
  if (stage < 0) check(PetscLogStageRegister(name, &stage));
  check(PetscLogStagePush(stage));
  start_ = MPI_Wtime();
}

PhaseTimer::~PhaseTimer() {
  seconds_ += MPI_Wtime() - start_;
  if (--depth > 0) return;
  (void)PetscLogStagePop();
#ifdef __GLIBC__
  malloc_trim(0);  // a phase's scratch would otherwise count towards the next one's peak
#endif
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
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const double share = static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                       static_cast<double>(sysconf(_SC_PAGESIZE)) / size_of(node);
  MPI_Comm_free(&node);
  return reduce(comm, share, MPI_SUM);
}

}  // namespace spdwg
