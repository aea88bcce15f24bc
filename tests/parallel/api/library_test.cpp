// The public API, and results on disk.
#include "support/support.hpp"

namespace spdwg::test {
namespace {

const std::vector<Point>& points() {
  static const std::vector<Point> list{
      {0.1, 0.2, 0.3}, {0.5, 0.5, 0.5}, {0.77, 0.9, 0.1}, {1, 1, 1}};
  return list;
}

TEST(Library, SolvesOnAMeshFromArraysWithTags) {
  const MeshArrays arrays{.points = {{0, 0}, {1, 0}, {2, 0}, {0, 1}, {1, 1}, {2, 1}},
                          .cells = {{0, 1, 4, 3}, {1, 2, 5}, {1, 4, 5}},
                          .cell_tags = {7, 8, 8},
                          .face_tags = {{"in", {{0, 3}}}, {"out", {{2, 5}}}}};
  const Problem problem{.regions = {{.cells = {.tag = "7"}}, {.diffusion = isotropic(4)}},
                        .boundaries = {{{.tag = "in"}, BoundaryType::flux, -1.0},
                                       {{.tag = "out"}},
                                       {.type = BoundaryType::no_flux}}};
  const Solution u = Solver(Domain::from_arrays(MPI_COMM_WORLD, arrays).refined(), problem).solve();
  EXPECT_NEAR(u({0.5, 0.3}), 3, 1e-7);  // a u = 2 (2 - x)
  EXPECT_NEAR(u({1.5, 0.3}), 0.25, 1e-7);
  EXPECT_NEAR(u.fluxes().at("out"), 1, 1e-7);
  EXPECT_NEAR(u.integrate(2.0), 2 * u.mass(), 1e-12);
}

TEST(Library, WorksOnTheCallersOwnCommunicator) {
  MPI_Comm half = MPI_COMM_NULL;
  const int colour = rank_of(MPI_COMM_WORLD) % 2;
  MPI_Comm_split(MPI_COMM_WORLD, colour, 0, &half);
  const Domain domain = Domain::generate(half, "tetrahedra", {2 + colour});
  MPI_Comm_free(&half);
  EXPECT_NEAR(
      Solver(domain, {.regions = {{.exact = 1.0 + colour}}}, {}, Preset::iterative).solve().mass(),
      1 + colour, 1e-7);
}

TEST(Library, SolvesAgainWithoutANewSetUp) {
  const Domain domain = Domain::generate(MPI_COMM_WORLD, "triangles", {6, 6});
  for (const Preset preset : {Preset::direct, Preset::iterative, Preset::coupled, Preset::lu}) {
    Problem problem = jump_problem();
    Solver solver(domain, problem, {}, preset);
    const double before = solver.solve().mass();
    Mat matrix = solver.matrix();
    KSP ksp = solver.ksp();
    solver.set_source(1, problem.regions[1].source = -3.0);
    solver.set_boundary_value(1,
                              *(problem.boundaries[1].value = [](const Point& x) { return x.y; }));
    const double after = solver.solve().mass();
    EXPECT_NEAR(after, Solver(domain, problem, {}, preset).solve().mass(), 1e-8);
    EXPECT_GT(std::abs(after - before), 0.1);
    EXPECT_EQ(solver.matrix(), matrix);
    EXPECT_EQ(solver.ksp(), ksp);
  }
}

TEST(Library, SolvesAgainAndRestartsInTheConservativeForm) {
  const Scratch scratch;
  const Domain domain = Domain::generate(MPI_COMM_WORLD, "triangles", {6, 6});
  const Scheme scheme{.k = 3, .form = Form::conservative};
  Problem problem = jump_problem();
  Solver solver(domain, problem, scheme, Preset::iterative);
  Mat faces = nullptr;
  check(MatNestGetSubMat(solver.matrix(), 0, 0, &faces));
  const double before = solver.solve().mass();
  solver.set_source(1, problem.regions[1].source = -3.0);
  solver.set_boundary_value(1, *(problem.boundaries[1].value = [](const Point& x) { return x.y; }));
  const Solution u = solver.solve();
  EXPECT_GT(std::abs(u.mass() - before), 0.1);
  EXPECT_NEAR(u.mass(), Solver(domain, problem, {.k = 4}).solve().mass(), 1e-3);
  u.save(scratch.path("u.h5"), true);
  const Solution loaded = Solution::load(MPI_COMM_SELF, scratch.path("u.h5"));
  EXPECT_THAT(loaded.evaluate(points()),
              testing::Pointwise(testing::DoubleNear(1e-14), u.evaluate(points())));
  EXPECT_LE(solver.solve(loaded).iterations(), 1);
}

TEST(Library, ThrowsOnEveryRank) {
  const Domain domain = Domain::generate(MPI_COMM_WORLD, "triangles", {4, 4});
  const auto failing = [](const Point& x) {
    return x.x + x.y > 1.8 ? throw std::domain_error("the user's own") : 0.0;
  };
  EXPECT_THROW(Solver(domain, {.regions = {{.source = failing}}}), Error);
  EXPECT_THROW(Solver(domain, {}), InputError);
  EXPECT_THROW(Solver(domain, jump_problem(), {.k = 13}), InputError);
  EXPECT_THROW(Domain::read(MPI_COMM_WORLD, "absent.msh"), InputError);
  EXPECT_THROW(Domain::from_arrays(MPI_COMM_WORLD, {.points = {{0, 0}}, .cells = {{0, 1, 2}}}),
               InputError);
  Solver solver(domain, jump_problem());
  check(KSPSetTolerances(solver.ksp(), 1e-12, 0, 1e5, 1));
  EXPECT_THROW(solver.solve(), ConvergenceError);
}

TEST(Results, LoadOnAnyNumberOfRanksAndServeAsAGuess) {
  const Scratch scratch;
  for (const auto& [generator, cells] : std::map<std::string, std::vector<int>>{
           {"voronoi", {4, 4, 4}}, {"triangles", {8, 8}}, {"hexahedra", {1, 1, 2}}}) {
    Solver solver(Domain::generate(MPI_COMM_WORLD, generator, cells), jump_problem(), {},
                  Preset::iterative);
    const Solution u = solver.solve();
    u.save(scratch.path("u.h5"), true);
    for (MPI_Comm comm : {MPI_COMM_WORLD, MPI_COMM_SELF}) {
      const Solution loaded = Solution::load(comm, scratch.path("u.h5"));
      EXPECT_THAT(loaded.evaluate(points()),
                  testing::Pointwise(testing::DoubleNear(1e-14), u.evaluate(points())));
      EXPECT_NEAR(loaded.mass(), u.mass(), 1e-14);
      EXPECT_LE(solver.solve(loaded).iterations(), 1) << generator;
      EXPECT_LE(
          Solver(loaded.domain(), jump_problem(), {}, Preset::iterative).solve(loaded).iterations(),
          1)
          << generator;
    }
    Solver higher(u.domain(), jump_problem(), {.k = 3}, Preset::direct);
    EXPECT_NEAR(higher.solve(u).mass(), higher.solve().mass(), 1e-8);
  }
  Solver other(Domain::generate(MPI_COMM_WORLD, "hexahedra", {2, 1, 1}), jump_problem());
  EXPECT_THAT(refusal([&] { other.solve(Solution::load(MPI_COMM_WORLD, scratch.path("u.h5"))); }),
              HasSubstr("another mesh"));
}

TEST(Results, KeepEveryKindOfCell) {
  const Scratch scratch;
  for (const Specimen& specimen : specimens()) {
    Solver(Domain::from_arrays(MPI_COMM_WORLD, specimen.arrays), {.regions = {{.exact = 2.0}}})
        .solve()
        .save(scratch.path("u.h5"));
    EXPECT_NEAR(Solution::load(MPI_COMM_WORLD, scratch.path("u.h5")).mass(), 2 * specimen.measure,
                1e-7)
        << specimen.name;
  }
}

TEST(Results, OfFormatVersion1StillLoad) {
  // It solves the case that it holds: u = 1 + 2x - y + 3z on mixed cells.
  const Solution u = Solution::load(MPI_COMM_WORLD, source_path("tests/data/version-1.h5"));
  EXPECT_NEAR(u({0.3, 0.4, 0.9}), 3.9, 1e-9);
  const Problem problem{
      .regions = {{.cells = {.tag = "left"}, .exact = 1.0}, {.cells = {.tag = "2"}, .exact = 1.0}},
      .boundaries = {{{.tag = "floor"}, BoundaryType::no_flux}}};
  EXPECT_NEAR(Solver(u.domain(), problem).solve(u).mass(), u.domain().measure(), 1e-7);
}

}  // namespace
}  // namespace spdwg::test
