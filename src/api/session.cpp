#include <cstdio>

#include "api/state.hpp"
#include "core/interrupt.hpp"

namespace spdwg {
namespace {

std::function<void(const MessageParts&)>& warning_handler() {
  static std::function<void(const MessageParts&)> handler = [](const MessageParts& parts) {
    std::fputs(fmt::format("spdwg: warning: {}\n", plain(parts)).c_str(), stderr);
  };
  return handler;
}

std::function<void(const std::string&)>& progress_handler() {
  static std::function<void(const std::string&)> handler;
  return handler;
}

}  // namespace

void set_progress_handler(std::function<void(const std::string&)> handler) {
  progress_handler() = std::move(handler);
}

void report_progress(const std::string& text) {
  if (progress_handler()) progress_handler()(plain(text));
}

void set_warning_handler(std::function<void(const std::string&)> handler) {
  warning_handler() = [handler = std::move(handler)](const MessageParts& parts) {
    if (handler) handler(plain(parts));
  };
}

void set_warning_parts_handler(std::function<void(const MessageParts&)> handler) {
  warning_handler() = std::move(handler);
}

void set_interrupt_handler(std::function<void()> handler) {
  interrupt_handler() = std::move(handler);
}

void report_warning(const std::string& text) {
  if (warning_handler()) warning_handler()(parts_of(text));
}

void require_session(MPI_Comm comm) {
  if (PetscInitializeCalled == PETSC_FALSE)
    throw Error("PETSc is not running; make a spdwg::Session first");
  if (comm == MPI_COMM_NULL) refuse("the communicator is MPI_COMM_NULL");
}

Session::Session() {
  start(nullptr, nullptr);
}

Session::Session(int& argc, char**& argv) {
  start(&argc, &argv);
}

void Session::start(int* argc, char*** argv) {
  if (PetscInitializeCalled == PETSC_TRUE) return;
  int ended = 0;
  MPI_Finalized(&ended);
  if (ended != 0)
    throw Error("MPI has ended and cannot start again; keep one Session for the whole program");
  check(PetscInitialize(argc, argv, nullptr, nullptr));
  started_ = true;
}

Session::~Session() {
  if (started_) (void)PetscFinalize();
}

}  // namespace spdwg
