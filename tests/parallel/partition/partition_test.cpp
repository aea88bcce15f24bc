#include "mesh/generate.hpp"
#include "partition/bisection.hpp"
#include "partition/migrate.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

// A grid whose cells are dealt to the ranks like cards, and then by bisection.
DistributedMesh bisected(Generator generator, GlobalIndex along) {
  Recipe recipe;
  recipe.generator = generator;
  recipe.cells = {along};
  const Mesh whole = build_mesh(generate(Grid(recipe)));
  std::vector<int> dealt;
  for (int cell = 0; rank_of(MPI_COMM_WORLD) == 0 && cell < count(whole.cells); ++cell)
    dealt.push_back(cell % size_of(MPI_COMM_WORLD));
  const Mesh slice = build_mesh(redistribute(MPI_COMM_WORLD, whole, dealt));
  return connect(MPI_COMM_WORLD,
                 redistribute(MPI_COMM_WORLD, slice, bisect(MPI_COMM_WORLD, slice)));
}

TEST(Bisection, MakesEvenAndCompactParts) {
  const DistributedMesh mesh = bisected(Generator::hexahedra, 13);
  EXPECT_EQ(mesh.total_cells, 13 * 13 * 13);
  EXPECT_NEAR(mesh.owned_cells, 13.0 * 13 * 13 / size_of(MPI_COMM_WORLD), 2);
  // Dealt like cards, nearly all cells of the other ranks would be ghosts.
  EXPECT_LT(count(mesh.local.cells) - mesh.owned_cells, 2.2 * 13 * 13);
}

TEST(Bisection, CopesWithMoreRanksThanCells) {
  const DistributedMesh mesh = bisected(Generator::triangles, 1);
  EXPECT_EQ(mesh.total_cells, 2);
  EXPECT_LE(mesh.owned_cells, size_of(MPI_COMM_WORLD) == 1 ? 2 : 1);
}

}  // namespace
}  // namespace spdwg::test
