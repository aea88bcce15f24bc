// What the benchmarks' helpers share.
#pragma once

#include <algorithm>
#include <spdwg/spdwg.hpp>

#include "core/collective.hpp"

namespace spdwg {

template <class Work>
double fastest_of_ten(const Work& work) {
  double best = 1e300;
  for (int trial = 0; trial < 10; ++trial) {
    MPI_Barrier(PETSC_COMM_WORLD);
    const double start = MPI_Wtime();
    work();
    best = std::min(best, reduce(PETSC_COMM_WORLD, MPI_Wtime() - start, MPI_MAX));
  }
  return best;
}

/// The bytes a second of a STREAM triad on all ranks.
inline double triad_bandwidth() {
  constexpr std::size_t length = 40'000'000;
  std::vector<double> a(length);
  std::vector<double> b(length, 1);
  const std::vector<double> c(length, 2);
  const double seconds = fastest_of_ten([&] {
    for (std::size_t i = 0; i < length; ++i) a[i] = b[i] + 3 * c[i];
    a.swap(b);
  });
  if (b.back() != 61) throw Error("the triad is wrong");
  return 24.0 * length * size_of(PETSC_COMM_WORLD) / seconds;
}

}  // namespace spdwg
