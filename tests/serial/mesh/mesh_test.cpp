#include <numeric>
#include <random>

#include "api/arrays.hpp"
#include "mesh/generate.hpp"
#include "mesh/inspect.hpp"
#include "partition/partitioner.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

std::string refusal_of(const MeshArrays& arrays) {
  return refusal([&] { mesh_of(arrays); });
}

std::string warnings_of(const MeshArrays& arrays) {
  std::vector<std::string> warnings;
  build_checked(to_draft(arrays), warnings);
  return join(warnings);
}

std::vector<Point> cube_corners() {
  return {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}};
}

TEST(Mesh, NamesTheCellThatIsWrong) {
  const std::vector<Point> plane{{0, 0}, {1, 0}, {0, 1}, {0, -1}, {0.5, 2}, {2, 0}, {1, 1, 0.5}};
  EXPECT_THAT(refusal_of({2, plane, {{0, 1, 2}, {0, 1, 3}, {0, 1, 4}}}),
              AllOf(HasSubstr("three cells"), HasSubstr("cell 2")));
  EXPECT_THAT(refusal_of({2, plane, {{0, 1, 2}, {0, 1, 4}}}), HasSubstr("overlap"));
  EXPECT_THAT(refusal_of({2, plane, {{0, 1, 2}, {0, 5, 1}}}),
              AllOf(HasSubstr("cell 1"), HasSubstr("flat")));
  EXPECT_THAT(refusal_of({2, plane, {{0, 1, 2}, {1, 6, 2}}}),
              AllOf(HasSubstr("cell 1"), HasSubstr("curved")));
  EXPECT_THAT(refusal_of({2, plane, {{0, 5, 2, 4}}}), HasSubstr("crosses itself"));
  EXPECT_THAT(refusal_of({2, plane, {{0, 1, 9}}}), HasSubstr("point 9"));
  EXPECT_THAT(refusal_of({2, {{0, 0}, {1, 0}, {0, NAN}}, {{0, 1, 2}}}), HasSubstr("not a number"));
  EXPECT_THAT(refusal_of({3, cube_corners(), {{0, 1, 2, 3}}}),
              AllOf(HasSubstr("cell 0"), HasSubstr("flat")));
  EXPECT_THAT(
      refusal_of({3,
                  cube_corners(),
                  {},
                  {{{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}}}}),
      AllOf(HasSubstr("cell 0"), HasSubstr("open")));
}

TEST(Mesh, WarnsOfBoundaryFacesThatTouch) {
  const std::vector<Point> points{{0, 0},   {1, 0},   {1, 1}, {0, 1}, {2, 0},
                                  {2, 0.5}, {1, 0.5}, {2, 1}, {1, 0}, {1, 1}};
  EXPECT_THAT(warnings_of({2, points, {{0, 1, 2, 3}, {8, 4, 7, 9}}}),
              HasSubstr("2 boundary faces lie against"));
  EXPECT_THAT(warnings_of({2, points, {{0, 1, 2, 3}, {1, 4, 5, 6}, {6, 5, 7, 2}}}),
              HasSubstr("hanging nodes"));
  EXPECT_EQ(warnings_of({2, points, {{0, 1, 6, 2, 3}, {1, 4, 5, 6}, {6, 5, 7, 2}}}), "");
  EXPECT_EQ(warnings_of({2, {{0, 0}, {1, 0}, {1, 1e-5}, {0, 1e-5}}, {{0, 1, 2, 3}}}), "")
      << "a thin sheet's two sides";
}

TEST(Mesh, TakesAPolyhedronWhoseFacesDoNotListItsHangingNodes) {
  std::vector<Point> points = cube_corners();
  points.insert(points.end(), {{0.5, 0, 1}, {0.5, 1, 1}});
  const Mesh mesh = mesh_of({3,
                             points,
                             {},
                             {{{0, 1, 2, 3},
                               {4, 8, 9, 7},
                               {8, 5, 6, 9},
                               {0, 1, 5, 4},
                               {1, 2, 6, 5},
                               {2, 3, 7, 6},
                               {3, 0, 4, 7}}}});
  EXPECT_NEAR(mesh.cells[0].measure, 1, 1e-15);
}

TEST(Mesh, TakesAHexahedronThatIsCollapsedToAPrism) {
  const Mesh mesh = mesh_of({3, cube_corners(), {{0, 1, 2, 2, 4, 5, 6, 6}}});
  std::vector<int> corners;
  EXPECT_EQ(classify(mesh, 0, corners), Shape::prism);
  EXPECT_EQ(mesh.points.size(), 6);
}

TEST(Generators, HaveTheirCountsMeasuresAndTags) {
  struct Expected {
    Generator generator;
    int dim;
    int cells;
    double measure;
    double boundary;
  };
  using enum Generator;
  for (const Expected& expected : {Expected{quadrilaterals, 2, 16, 1, 4},
                                   {triangles, 2, 32, 1, 4},
                                   {l_shape, 2, 24, 0.75, 4},
                                   {crack, 2, 64, 2, 2 + 4 * std::sqrt(2)},
                                   {hexahedra, 3, 64, 1, 6},
                                   {tetrahedra, 3, 384, 1, 6},
                                   {voronoi, 2, 16, 1, 4},
                                   {voronoi, 3, 64, 1, 6}}) {
    DistributedMesh mesh = connect(
        MPI_COMM_SELF,
        generate(Grid({expected.generator, std::vector<GlobalIndex>(expected.dim, 4), {}, {}})));
    EXPECT_EQ(mesh.total_cells, expected.cells);
    GlobalIndex left_whole = 0;
    for (int level = 0; level < 2; ++level) {
      EXPECT_NEAR(mesh.measure, expected.measure, 1e-12);
      EXPECT_NEAR(mesh.boundary_measure, expected.boundary, 1e-12);
      double on_xmin = 0;
      for (int face = 0; face < count(mesh.local.faces); ++face)
        on_xmin += mesh.local.face_tags[face] == 1 ? mesh.local.faces[face].measure : 0;
      EXPECT_NEAR(on_xmin, expected.generator == crack ? 0 : 1, 1e-12);
      if (level == 0) mesh = refine(mesh, left_whole);
    }
    EXPECT_EQ(left_whole, 0);
  }
}

TEST(Refinement, ShrinksCellsAndLeavesNoGaps) {
  for (const Specimen& specimen : specimens()) {
    const DistributedMesh coarse = scatter(MPI_COMM_SELF, mesh_of(specimen.arrays));
    GlobalIndex left_whole = 0;
    const DistributedMesh fine = refine(refine(coarse, left_whole), left_whole);
    EXPECT_NEAR(fine.measure, coarse.measure, 1e-13) << specimen.name;
    EXPECT_NEAR(fine.boundary_measure, coarse.boundary_measure, 1e-12) << specimen.name;
    EXPECT_EQ(left_whole > 0, specimen.name == "prism over horseshoe") << specimen.name;
    EXPECT_TRUE(left_whole > 0 || fine.h < 0.5 * coarse.h) << specimen.name;
  }
}

// A Voronoi mesh as arrays: renumbered, with faces turned at random, and moved by `motion`.
MeshArrays scrambled(const Mesh& mesh, unsigned seed,
                     const std::function<Point(const Point&)>& motion) {
  std::mt19937 random(seed);
  std::vector<int> number(mesh.points.size() + 5);
  std::iota(number.begin(), number.end(), 0);
  std::shuffle(number.begin(), number.end(), random);
  MeshArrays arrays{mesh.dim, std::vector<Point>(number.size())};
  for (int v = 0; v < count(mesh.points); ++v) arrays.points[number[v]] = motion(mesh.points[v]);
  const auto disturbed = [&](std::vector<int> loop) {
    for (int& v : loop) v = number[v];
    std::rotate(loop.begin(), loop.begin() + static_cast<int>(random() % loop.size()), loop.end());
    if (random() % 2 == 0) std::reverse(loop.begin(), loop.end());
    return loop;
  };
  std::vector<int> loop;
  for (int cell = 0; cell < count(mesh.cells); ++cell) {
    if (mesh.dim == 2) {
      mesh.cell_vertices(cell, loop);
      arrays.cells.push_back(disturbed(loop));
      continue;
    }
    auto& faces = arrays.polyhedra.emplace_back();
    for (const int face : mesh.cell_faces[cell])
      faces.push_back(
          disturbed({mesh.face_vertices[face].begin(), mesh.face_vertices[face].end()}));
    std::shuffle(faces.begin(), faces.end(), random);
  }
  std::shuffle(arrays.cells.begin(), arrays.cells.end(), random);
  std::shuffle(arrays.polyhedra.begin(), arrays.polyhedra.end(), random);
  return arrays;
}

TEST(Invariance, RenumberingFlippingAndMovingChangeNoResult) {
  for (const int dim : {2, 3}) {
    const Mesh mesh = build_mesh(
        generate(Grid({Generator::voronoi, std::vector<GlobalIndex>(dim, 6 - dim), {}, {}})));
    std::map<std::string, double> first;
    for (unsigned seed = 0; seed < 4; ++seed) {
      // Two reflections make a rotation; one flips the mesh.
      const auto reflect = [&](const Point& x, Point n) {
        if (dim == 2) n.z = 0;
        return x - 2 * dot(x, n) / dot(n, n) * n;
      };
      const auto turn = [&](const Point& x) {
        return seed == 0
                   ? x
                   : reflect(seed % 2 == 0 ? reflect(x, {1, 2, -1}) : x, {0.3 * seed, -1, 0.5});
      };
      const Point shift = 7.0 * seed * Point{1, -2, 3};
      const Point b = turn({1, 0.5, dim == 3 ? -1.0 : 0.0});
      const Point mu = turn({2, 0, 0});
      Tensor a = isotropic(1);
      for (int i = 0; i < 3; ++i) a[i] += b[i] * b;
      const auto ridge = [=](const Point& x) { return dot(b, x - shift); };
      const Region region{.diffusion = a,
                          .drift = mu,
                          .source =
                              [=](const Point& x) {
                                return 3 * dot(mu, b) * ridge(x) * ridge(x) -
                                       3 * dot(b, a * b) * ridge(x);
                              },
                          .exact = [=](const Point& x) { return std::pow(ridge(x), 3); }};
      const Domain domain = Domain::from_arrays(
          MPI_COMM_SELF, scrambled(mesh, seed, [&](const Point& x) { return turn(x) + shift; }));
      const auto errors = Solver(domain, {.regions = {region}}, {}, Preset::lu).solve().errors();
      if (seed == 0) first = errors;
      for (const auto& [name, value] : first)
        EXPECT_NEAR(errors.at(name) / value, 1, 1e-8) << dim << "D, seed " << seed << ", " << name;
    }
  }
}

}  // namespace
}  // namespace spdwg::test
