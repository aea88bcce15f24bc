#include "core/threads.hpp"

#include <dlfcn.h>

#include <array>
#include <cstdlib>

namespace spdwg {
namespace {

// A function of whichever library is loaded, or null.
template <class Function>
Function* loaded(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

}  // namespace

OneThread::OneThread() {
  for (const char* variable : {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"}) {
    if (std::getenv(variable) != nullptr) return;
  }
  // OpenMP's number is read first and restored last, since some builds of OpenBLAS set it too.
  static const std::array controls{
      std::pair(loaded<int()>("omp_get_max_threads"), loaded<void(int)>("omp_set_num_threads")),
      std::pair(loaded<int()>("openblas_get_num_threads"),
                loaded<void(int)>("openblas_set_num_threads"))};
  for (const auto& control : controls) {
    if (control.first == nullptr || control.second == nullptr) continue;
    restorers_.emplace_back([set = control.second, before = control.first()] { set(before); });
    control.second(1);
  }
  static auto* const for_mkl = loaded<int(int)>("MKL_Set_Num_Threads_Local");
  if (auto* exchange = for_mkl)
    restorers_.emplace_back([exchange, before = exchange(1)] { exchange(before); });
}

OneThread::~OneThread() {
  for (; !restorers_.empty(); restorers_.pop_back()) restorers_.back()();
}

DefaultVariable::DefaultVariable(const char* name, const char* value)
    : name_(name), was_set_(std::getenv(name) != nullptr) {
  setenv(name, value, 0);
}

DefaultVariable::~DefaultVariable() {
  if (!was_set_) unsetenv(name_);
}

}  // namespace spdwg
