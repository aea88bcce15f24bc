#include "core/vectors.hpp"

#include <cstdlib>

namespace spdwg {

int vector_bytes() {
  int bytes = 16;
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) bytes = 32;
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq")) bytes = 64;
#endif
  const char* most = std::getenv("SPDWG_VECTOR_BYTES");
  while (most != nullptr && bytes > 16 && bytes > std::strtol(most, nullptr, 10)) bytes /= 2;
  return bytes;
}

}  // namespace spdwg
