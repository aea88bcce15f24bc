// MPI and PETSc inside an interpreter, which may also hold mpi4py.
#include <unistd.h>

#include <cstdlib>
#include <set>

#include "binding.hpp"

namespace spdwg::binding {
namespace {

struct Runtime {
  std::optional<Session> session;
  bool owns_mpi = false;
  bool has_failed = false;  // the script ends with an exception
  pid_t process = getpid();
};

// Never destroyed: `end` decides what may still be called.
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

void end() {
  if (has_ended() || runtime->process != getpid()) return;
  // The other ranks may be waiting for this one. The launcher ends them if it leaves like this.
  if (runtime->has_failed && runtime->owns_mpi && size_of(MPI_COMM_WORLD) > 1) return;
  runtime->session.reset();
  if (runtime->owns_mpi) MPI_Finalize();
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
  runtime->owns_mpi = running == 0;
  if (runtime->owns_mpi) start_mpi();
  // Python calls these in reverse order, so this comes before the end of an mpi4py that began MPI.
  Py_AtExit(end);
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
  module.def("note_failure", [] {
    if (runtime != nullptr) runtime->has_failed = true;
  });
  module.def("mpi_library", [] {
    std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
    int length = 0;
    MPI_Get_library_version(text.data(), &length);
    return std::string(text.data());
  });
}

}  // namespace spdwg::binding
