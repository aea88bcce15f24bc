// The spdwg program: it starts the libraries, runs, and turns a failure into one message and a
// status.
#include <hdf5.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "app/arguments.hpp"
#include "core/adjacency.hpp"
#include "core/collective.hpp"
#include "core/petsc.hpp"
#include "core/text.hpp"
#include "core/threads.hpp"
#include "io/text_file.hpp"
#include "spdwg/spdwg.hpp"

namespace spdwg {
namespace {

enum Status { solved = 0, failed = 1, bad_input = 2, not_converged = 3 };

void print_error(const std::string& message) {
  std::fputs(fmt::format("spdwg: error: {}\n", message).c_str(), stderr);
}

// Expected failures are thrown on all ranks together, and rank 0 reports them. A rank that finds
// itself alone, as after running out of memory inside PETSc, reports its own and ends the others.
void report_failure(MPI_Comm exits, const std::string& message, Status status) {
  MPI_Request everyone = MPI_REQUEST_NULL;
  MPI_Ibarrier(exits, &everyone);
  const double deadline = MPI_Wtime() + 20;
  for (int done = 0; done == 0; MPI_Test(&everyone, &done, MPI_STATUS_IGNORE)) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    if (MPI_Wtime() < deadline) continue;
    print_error(fmt::format("on rank {}: {}", rank_of(exits), message));
    MPI_Abort(MPI_COMM_WORLD, status);
  }
  if (rank_of(exits) == 0) print_error(message);
}

void run_program(Arguments& arguments) {
  if (arguments.files.size() > 1)
    refuse("one case file is expected, but there are several: {}", join(arguments.files));
  const bool wants_help = std::count(arguments.rest.begin(), arguments.rest.end(), "-help") > 0;
  if (arguments.wants_version || wants_help) {
    if (rank_of(MPI_COMM_WORLD) == 0)
      std::fputs(arguments.wants_version ? "spdwg " SPDWG_VERSION "\n" : usage().c_str(), stdout);
    if (arguments.wants_version || arguments.files.empty()) return;
  }
  // PETSc would fail to open a file of options on rank 0 alone.
  on_first_rank(MPI_COMM_WORLD, [&] {
    for (std::size_t i = 2; i < arguments.rest.size(); ++i) {
      const std::string& word = arguments.rest[i];
      if (arguments.rest[i - 1] == "-options_file")
        at_place(word, [&] { return read_file(word.substr(0, word.rfind(":yaml")), 0); });
    }
  });
  // PETSc keeps these until it ends.
  static std::vector<char*> words;
  for (std::string& word : arguments.rest) words.push_back(word.data());
  int number = count(words);
  words.push_back(nullptr);
  char** first = words.data();
  // No error handler may be pushed yet: -malloc_debug changes the allocator that would free it.
  const auto printer = std::exchange(PetscErrorPrintf, PetscErrorPrintfNone);
  const PetscErrorCode started = PetscInitialize(&number, &first, nullptr, nullptr);
  PetscErrorPrintf = printer;
  check(started);
  run_command(PETSC_COMM_WORLD,
              arguments.files.empty() ? std::nullopt : std::optional(arguments.files[0]));
}

Status guarded(Arguments& arguments, MPI_Comm exits) {
  const auto failure = [&](const char* message, Status status) {
    report_failure(exits, message, status);
    return status;
  };
  try {
    run_program(arguments);
    return solved;
  } catch (const InputError& error) {
    return failure(error.what(), bad_input);
  } catch (const ConvergenceError& error) {
    return failure(error.what(), not_converged);
  } catch (const std::bad_alloc&) {
    return failure("out of memory; use more nodes, a coarser mesh or a lower order", failed);
  } catch (const std::exception& error) {
    return failure(error.what(), failed);
  }
}

}  // namespace
}  // namespace spdwg

int main(int argc, char** argv) {
  // Without mpirun, Open MPI then needs no helper process.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  // A file-size limit then fails a write, which is reported, instead of killing the rank.
  std::signal(SIGXFSZ, SIG_IGN);
  H5dont_atexit();  // HDF5's own clean-up can crash on a file that it failed to close
  const spdwg::OneThread one_thread;
  MPI_Init(&argc, &argv);
  MPI_Comm exits = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &exits);

  spdwg::Arguments arguments = spdwg::split_arguments(argc, argv);
  const int status = spdwg::guarded(arguments, exits);

  if (PetscInitializeCalled == PETSC_TRUE) (void)PetscFinalize();
  MPI_Comm_free(&exits);
  MPI_Finalize();
  return status;
}
