// MPI and PETSc inside an interpreter, which may also hold mpi4py.
#include <unistd.h>

#include <cstdlib>
#include <set>

#include "binding.hpp"

namespace spdwg::binding {
namespace {

struct Runtime {
  std::optional<Session> session;
  pid_t process = getpid();
};

// Never destroyed: `end_petsc` decides what may still be called.
Runtime* runtime = nullptr;

bool has_ended() {
  int ended = 0;
  MPI_Finalized(&ended);
  return ended != 0;
}

int size_of(MPI_Comm comm) {
  int size = 1;
  MPI_Comm_size(comm, &size);
  return size;
}

bool is_ours_to_end() {
  return !has_ended() && (runtime == nullptr || runtime->process == getpid());
}

bool has_other_ranks() {
  int running = 0;
  MPI_Initialized(&running);
  return running != 0 && is_ours_to_end() && size_of(MPI_COMM_WORLD) > 1;
}

// The other ranks may be waiting for a rank that fails, and MPI_Finalize would wait for them. The
// launcher ends them all if it leaves without.
int failing_status = 0;
void leave_the_others() {
  if (!has_other_ranks()) return;
  std::fflush(nullptr);
  _exit(failing_status);
}

void end_petsc() {
  if (is_ours_to_end()) runtime->session.reset();
}

void end_mpi(int status, void* /*unused*/) {
  if (is_ours_to_end() && (status == 0 || !has_other_ranks())) MPI_Finalize();
}

// Python tells its own handlers nothing of the exit status.
void end_mpi_at_exit() {
#ifdef __GLIBC__
  on_exit(end_mpi, nullptr);
#else
  Py_AtExit([] { end_mpi(0, nullptr); });
#endif
}

std::set<std::string> variable_names() {
  std::set<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry)
    names.emplace(*entry, std::string_view(*entry).find('='));
  return names;
}

void start_mpi() {
  const std::set<std::string> before = variable_names();
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);  // without mpirun, it then needs no helper
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &provided);
  // What Open MPI adds would make a program that the script starts take itself for this process.
  for (const std::string& name : variable_names()) {
    if (!before.contains(name) && size_of(MPI_COMM_WORLD) == 1) unsetenv(name.c_str());
  }
}

// Each rank's bytes, on all ranks.
std::vector<std::string> gather(MPI_Comm comm, const std::string& own) {
  std::vector<long long> sizes(size_of(comm));
  const auto size = static_cast<long long>(own.size());
  MPI_Allgather(&size, 1, MPI_LONG_LONG, sizes.data(), 1, MPI_LONG_LONG, comm);
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  std::vector<std::string> all;
  for (const long long length : sizes) {
    if (length > std::numeric_limits<int>::max()) throw Error("that is too much for one message");
    const int root = static_cast<int>(all.size());
    all.push_back(root == rank ? own : std::string(length, '\0'));
    if (length > 0) MPI_Bcast(all.back().data(), static_cast<int>(length), MPI_CHAR, root, comm);
  }
  return all;
}

}  // namespace

void start() {
  if (has_ended()) throw Error("MPI has ended, and spdwg cannot work without it");
  if (runtime != nullptr) return;
  runtime = new Runtime;
  int running = 0;
  MPI_Initialized(&running);
  if (running == 0) {
    start_mpi();
    end_mpi_at_exit();
  }
  // Python calls these in reverse order, so this comes before the end of MPI, even by mpi4py.
  Py_AtExit(end_petsc);
  if (PetscInitializeCalled == PETSC_TRUE) return;
  // So a rank starts PETSc alone, and a sweep may leave some ranks without a case.
  PETSC_COMM_WORLD = MPI_COMM_SELF;
  static std::array<std::string, 2> words{"python", "-no_signal_handler"};
  static std::array<char*, 3> pointers{words[0].data(), words[1].data(), nullptr};
  int count = 2;
  char** first = pointers.data();
  runtime->session.emplace(count, first);
}

MPI_Comm communicator(int handle) {
  start();
  return MPI_Comm_f2c(handle);
}

void bind_runtime(py::module_& module) {
  module.def("handle", [](bool is_world) {
    start();
    return MPI_Comm_c2f(is_world ? MPI_COMM_WORLD : MPI_COMM_SELF);
  });
  module.def("duplicate", [](int handle) {
    MPI_Comm copy = MPI_COMM_NULL;
    unlocked([&] { return MPI_Comm_dup(communicator(handle), &copy); });
    return MPI_Comm_c2f(copy);
  });
  module.def("free", [](int handle) {
    if (has_ended()) return;
    MPI_Comm comm = communicator(handle);
    MPI_Comm_free(&comm);
  });
  module.def("rank_and_size", [](int handle) {
    int rank = 0;
    MPI_Comm_rank(communicator(handle), &rank);
    return std::pair(rank, size_of(communicator(handle)));
  });
  module.def("gather", [](int handle, const std::string& own) {
    py::list all;
    for (const std::string& bytes : unlocked([&] { return gather(communicator(handle), own); }))
      all.append(py::bytes(bytes));
    return all;
  });
  module.def("has_other_ranks", has_other_ranks);
  module.def("fail_at_exit", [](int status) {
    failing_status = status;
    Py_AtExit(leave_the_others);
  });
  module.def("mpi_library", [] {
    std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
    int length = 0;
    MPI_Get_library_version(text.data(), &length);
    return std::string(text.data());
  });
}

}  // namespace spdwg::binding
