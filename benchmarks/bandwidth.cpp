// Prints the seconds of one MatMult with the dual block on hexahedra, the bytes per second that it
// moves, and those of a STREAM triad on the same ranks. benchmarks/run bandwidth uses it.
#include "core/petsc.hpp"
#include "timing.hpp"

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
