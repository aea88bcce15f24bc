#include "core/threads.hpp"

#include <dlfcn.h>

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
  const auto limit = [&](const char* getter, const char* setter) {
    auto* get = loaded<int()>(getter);
    auto* set = loaded<void(int)>(setter);
    if (get == nullptr || set == nullptr) return;
    restorers_.emplace_back([set, before = get()] { set(before); });
    set(1);
  };
  // OpenMP's number is read first and restored last, since some builds of OpenBLAS set it too.
  limit("omp_get_max_threads", "omp_set_num_threads");
  limit("openblas_get_num_threads", "openblas_set_num_threads");
  if (auto* exchange = loaded<int(int)>("MKL_Set_Num_Threads_Local"))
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
