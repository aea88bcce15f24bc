// Dirichlet conditions on tagged faces inside the domain.
#include "api/state.hpp"
#include "io/text_file.hpp"
#include "support/meshes.hpp"

namespace spdwg::test {
namespace {

// A grid of n^dim unit cells, whose faces in the plane x = `at` with all of y and z in
// [from, to] have the tag "target".
Domain with_target(int dim, int n, int at, int from, int to) {
  MeshArrays arrays{dim};
  const auto point = [&](int i, int j, int k) { return i + (n + 1) * (j + (n + 1) * k); };
  for (int p = 0; p < point(0, 0, dim == 2 ? 1 : n + 1); ++p) {
    const int i = p % (n + 1);
    const int j = p / (n + 1) % (n + 1);
    const int k = p / (n + 1) / (n + 1);
    arrays.points.push_back({1.0 * i, 1.0 * j, 1.0 * k});
    if (i == n || j == n || k == n) continue;
    std::vector<int> cell{p, point(i + 1, j, k), point(i + 1, j + 1, k), point(i, j + 1, k)};
    for (int c = 0; c < 4 && dim == 3; ++c) cell.push_back(cell[c] + point(0, 0, 1));
    if (i == at && j >= from && j < to && (dim == 2 || (k >= from && k < to))) {
      arrays.face_tags["target"].push_back(dim == 2
                                               ? std::vector{cell[0], cell[3]}
                                               : std::vector{cell[0], cell[3], cell[7], cell[4]});
    }
    arrays.cells.push_back(cell);
  }
  return Domain::from_arrays(MPI_COMM_WORLD, arrays);
}

// The catch-all comes first, and must not take the target for a wall.
Problem reflecting_but_for_target(ProblemType type, double source) {
  return {.type = type,
          .regions = {{.diffusion = isotropic(2), .source = source}},
          .boundaries = {{.type = BoundaryType::no_flux}, {.faces = {.tag = "target"}}}};
}

TEST(InnerFaces, HoldTheirValue) {
  const std::string text = read_file(exported("inner-faces.toml"));
  const Answer answer =
      solve(from_file(exported("inner-faces.msh")) + text.substr(text.find("[[region]]")));
  EXPECT_NEAR(answer.probes[0], 1.5, 1e-8);
  EXPECT_NEAR(answer.flux("rim"), 0.5, 1e-8);
}

TEST(InnerFaces, AbsorbFromBothSides) {
  for (const int dim : {2, 3}) {
    // -T'' = 1 with T(1) = 0, and T' = 0 at x = 0 and x = 3.
    const Solution time =
        Solver(with_target(dim, 3, 1, 0, 3), reflecting_but_for_target(ProblemType::exit_time, 0))
            .solve();
    const double z = dim == 2 ? 0 : 0.4;
    const std::vector<double> values = time.evaluate({{0.5, 1.2, z}, {2.5, 0.3, z}});
    EXPECT_NEAR(values[0], 0.375, 1e-7) << dim;
    EXPECT_NEAR(values[1], 1.875, 1e-7) << dim;
  }
}

TEST(InnerFaces, ATargetOfAnySizeTakesAllTheMassAndLoadsAgain) {
  const Scratch scratch;
  for (const int dim : {2, 3}) {
    for (const int size : {1, 2}) {
      const Domain domain = with_target(dim, 4, 2, 1, 1 + size);
      const Problem problem = reflecting_but_for_target(ProblemType::source, 1);
      const Solution solution = Solver(domain, problem).solve();
      EXPECT_NEAR(solution.fluxes().at("target"), std::pow(4, dim), 1e-6);
      EXPECT_NEAR(mesh_of(solution.domain()).boundary_measure - mesh_of(domain).boundary_measure,
                  2 * std::pow(size, dim - 1), 1e-12);

      solution.save(scratch.path("cut.h5"));
      const Solution stored = Solution::load(MPI_COMM_WORLD, scratch.path("cut.h5"));
      EXPECT_NEAR(stored.mass(), solution.mass(), 1e-10 * solution.mass());
      const Domain alone = Domain::read(MPI_COMM_SELF, scratch.path("cut.h5"));
      for (const Solution& again :
           {Solver(domain, problem).solve(stored), Solver(domain, problem).solve(solution),
            Solver(alone, problem).solve()})
        EXPECT_NEAR(again.mass(), solution.mass(), 1e-7 * solution.mass());
      MPI_Barrier(MPI_COMM_WORLD);
    }
  }
}

TEST(InnerFaces, AnyOtherConditionIsNotHeldAndSaysSo) {
  const Answer answer = solve(from_file(exported("inner-faces-3d.msh")) + linear(3) +
                              "[[boundary]]\ntag = 'middle'\ntype = 'no-flux'\n");
  EXPECT_LT(answer.error(), 1e-7);
  EXPECT_THAT(join(answer.warnings), HasSubstr("4 faces with the tag \"middle\" are inside"));
}

}  // namespace
}  // namespace spdwg::test
