// Prints the seconds of one MatMult with the dual block on hexahedra, the bytes per second that it
// moves, and those of a STREAM triad on the same ranks. benchmarks/run bandwidth uses it.
#include <algorithm>
#include <spdwg/spdwg.hpp>

#include "core/collective.hpp"
#include "core/petsc.hpp"

namespace {

template <class Work>
double fastest_of_ten(const Work& work) {
  double best = 1e300;
  for (int trial = 0; trial < 10; ++trial) {
    MPI_Barrier(PETSC_COMM_WORLD);
    const double start = MPI_Wtime();
    work();
    best = std::min(best, spdwg::reduce(PETSC_COMM_WORLD, MPI_Wtime() - start, MPI_MAX));
  }
  return best;
}

double triad_bandwidth() {
  constexpr std::size_t length = 40'000'000;
  std::vector<double> a(length);
  std::vector<double> b(length, 1);
  const std::vector<double> c(length, 2);
  const double seconds = fastest_of_ten([&] {
    for (std::size_t i = 0; i < length; ++i) a[i] = b[i] + 3 * c[i];
    a.swap(b);
  });
  if (b.back() != 61) throw spdwg::Error("the triad is wrong");
  return 24.0 * length * spdwg::size_of(PETSC_COMM_WORLD) / seconds;
}

}  // namespace

int main(int argc, char** argv) {
  using namespace spdwg;
  const Session session(argc, argv);
  const double triad = triad_bandwidth();
  const Domain domain = Domain::generate(PETSC_COMM_WORLD, "hexahedra",
                                         {std::stoi(find_option("-cells").value_or("32"))});
  const Solver solver(domain, {.regions = {{}}}, {}, Preset::iterative);
  Mat dual = nullptr;
  check(MatNestGetSubMat(solver.matrix(), 0, 0, &dual));
  OwnedVec x;
  OwnedVec y;
  check(MatCreateVecs(dual, x.out(), y.out()));
  check(VecSet(x, 1));
  const double seconds = fastest_of_ten([&] { check(MatMult(dual, x, y)); });
  MatInfo info;
  PetscInt rows = 0;
  check(MatGetInfo(dual, MAT_GLOBAL_SUM, &info));
  check(VecGetSize(x, &rows));
  check(PetscPrintf(PETSC_COMM_WORLD, "%g %g %g\n", seconds,
                    8 * (info.nz_used + 2 * static_cast<double>(rows)) / seconds, triad));
}
