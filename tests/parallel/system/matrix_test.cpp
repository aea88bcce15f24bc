#include "support/support.hpp"

namespace spdwg::test {
namespace {

TEST(Library, HasASymmetricMatNestWithExactPreallocation) {
  const Solver solver(Domain::generate(MPI_COMM_WORLD, "voronoi", {3, 3, 3}), jump_problem(), {},
                      Preset::iterative);
  for (int block = 0; block < 4; ++block) {
    Mat part = nullptr;
    MatInfo info;
    check(MatNestGetSubMat(solver.matrix(), block / 2, block % 2, &part));
    check(MatGetInfo(part, MAT_GLOBAL_SUM, &info));
    EXPECT_EQ(info.mallocs + info.nz_unneeded, 0) << block;
  }
  std::array<OwnedVec, 3> v;
  for (OwnedVec& vector : v) check(MatCreateVecs(solver.matrix(), vector.out(), nullptr));
  check(VecSetRandom(v[0], nullptr));
  check(VecPointwiseMult(v[1], v[0], v[0]));
  std::array<double, 2> products{};
  for (int i = 0; i < 2; ++i) {
    check(MatMult(solver.matrix(), v[i], v[2]));
    check(VecDot(v[1 - i], v[2], &products[i]));
  }
  EXPECT_NEAR(products[0] / products[1], 1, 1e-12);
}

}  // namespace
}  // namespace spdwg::test
