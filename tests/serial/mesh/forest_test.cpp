#include "mesh/forest.hpp"

#include <random>

#include "mesh/generate.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

// The measure of the cells, and of the faces that have one cell or a tag.
std::array<double, 3> measures(const Mesh& mesh) {
  std::array<double, 3> sums{};
  for (const CellGeometry& cell : mesh.cells) sums[0] += cell.measure;
  for (int face = 0; face < count(mesh.faces); ++face) {
    sums[1] += mesh.is_exposed(face) ? mesh.faces[face].measure : 0;
    sums[2] += mesh.face_tags[face] * mesh.faces[face].measure;
  }
  return sums;
}

TEST(Forest, LeavesNoGapsUnderRandomRefinement) {
  std::vector<Mesh> meshes;
  for (const auto& [generator, dim] : {std::pair(Generator::crack, 2),
                                       {Generator::voronoi, 2},
                                       {Generator::hexahedra, 3},
                                       {Generator::tetrahedra, 3},
                                       {Generator::voronoi, 3}})
    meshes.push_back(
        build_mesh(generate(Grid({generator, std::vector<GlobalIndex>(dim, 2), {}, {}}))));
  for (const Specimen& specimen : specimens()) meshes.push_back(mesh_of(specimen.arrays));
  std::mt19937 random(3);
  for (Mesh& mesh : meshes) {
    const auto before = measures(mesh);
    Forest forest(mesh);
    for (int round = 0; round < 3; ++round) {
      std::vector<Forest::Mark> marks(mesh.cells.size());
      const int cell = static_cast<int>(random() % marks.size());
      const Point corner = mesh.points[mesh.face_vertices[mesh.cell_faces[cell][0]][0]];
      marks[cell] = {2, corner, corner};
      forest.refine(marks);
      mesh = build_mesh(forest.draft());
      EXPECT_GE(mesh.cells.size(), marks.size());
      EXPECT_THAT(measures(mesh), testing::Pointwise(testing::DoubleNear(1e-10), before));
    }
  }
}

TEST(Forest, GradesTowardsAPointWithFewCells) {
  const Mesh cube = build_mesh(generate(Grid({Generator::hexahedra, {1}, {}, {}})));
  Forest forest(cube);
  forest.refine({{6, {1, 1, 0}, {1, 1, 0}}});
  EXPECT_EQ(build_mesh(forest.draft()).cells.size(), 1 + 7 * 6);
}

}  // namespace
}  // namespace spdwg::test
