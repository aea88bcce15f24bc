#include "core/threads.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <initializer_list>

namespace spdwg {

void use_one_thread() {
  for (const char* variable : {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"}) {
    if (std::getenv(variable) != nullptr) return;
  }
  for (const char* name :
       {"openblas_set_num_threads", "MKL_Set_Num_Threads", "omp_set_num_threads"}) {
    if (void* function = dlsym(RTLD_DEFAULT, name)) reinterpret_cast<void (*)(int)>(function)(1);
  }
}

}  // namespace spdwg
