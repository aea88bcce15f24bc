// Kernels for the widest vector instructions that the processor has, chosen when they run.
#pragma once

#include <type_traits>

namespace spdwg {

/// The size of a vector register in bytes.
template <int Bytes>
using VectorBytes = std::integral_constant<int, Bytes>;

/// A register of GCC's and Clang's, which can be anywhere in an array of its entries.
template <class Real, int Bytes>
struct Register {
  // NOLINTNEXTLINE(modernize-use-using): an alias loses these attributes
  typedef Real Type __attribute__((vector_size(Bytes), aligned(sizeof(Real)), may_alias));
};

/// 16, 32 for AVX2 or 64 for AVX-512. The environment's SPDWG_VECTOR_BYTES can lower it.
int vector_bytes();

#if defined(__x86_64__)
template <class Work>
[[gnu::target("avx2,fma"), gnu::flatten]] void with_avx2(const Work& work) {
  work(VectorBytes<32>{});
}
template <class Work>
[[gnu::target("avx512f,avx512vl,avx512dq,fma"), gnu::flatten]] void with_avx512(const Work& work) {
  work(VectorBytes<64>{});
}
#endif
template <class Work>
[[gnu::flatten]] void with_plain_vectors(const Work& work) {
  work(VectorBytes<16>{});
}

/// Calls `work(VectorBytes)`, compiled along with all that it inlines for that size. It must pass
/// no Register by value.
template <class Work>
void with_widest_vectors(const Work& work) {
#if defined(__x86_64__)
  static const int bytes = vector_bytes();
  if (bytes == 64) return with_avx512(work);
  if (bytes == 32) return with_avx2(work);
#endif
  with_plain_vectors(work);
}

}  // namespace spdwg
