// Refining until a tolerance is met.
#include "support/support.hpp"

namespace spdwg::test {
namespace {

Answer within(const char* tolerance, const std::string& text, Form form = Form::automatic) {
  return solve(text, {.petsc = {{"-tolerance", tolerance}}, .form = form});
}

std::string corner() {
  return generated("l-shape", 2, 4) +
         "upper = [2, 2]\n[problem]\ntype = 'exit-time'\n[[region]]\ndiffusion = 2\n";
}

TEST(Tolerance, IsMetInEveryTrap) {
  if (size_of(MPI_COMM_WORLD) != 2) GTEST_SKIP() << "this is slow, and is run on two ranks only";
  for (const Row& row : read_table(source_path("tests/data/traps/expected.csv"), ',')) {
    const Answer answer = within("1e-3", stored_case("traps/" + row.at("case")));
    EXPECT_NEAR(answer.numbers.at(1).value / std::stod(row.at("truth")), 1, 3e-3) << row.at("case");
    EXPECT_EQ(join(answer.warnings), "") << row.at("case");
  }
  EXPECT_NEAR(within("1e-3", stored_case("mueller")).integrals[0].second / 0.025714, 1, 3e-3);
}

TEST(Tolerance, IsMetFromAMeshThatIsFarTooCoarse) {
  EXPECT_NEAR(within("1e-4", kramers(20, 6, 2)).probes[0] / kramers_time(20), 1, 3e-4);
}

TEST(Tolerance, IsMetAtACornerInBothForms) {
  const Answer answer = within("1e-5", corner());
  EXPECT_NEAR(answer.statistics.mass / 0.2140758036, 1, 3e-5);
  EXPECT_LT(answer.rounds.back().unknowns, 40000);
  const Answer papers = within("2e-3", corner(), Form::primal_dual);
  EXPECT_EQ(papers.form, Form::primal_dual);
  EXPECT_NEAR(papers.statistics.mass / 0.2140758036, 1, 6e-3);
}

TEST(Tolerance, KeepsTagsAndArraysInThreeDimensionsAndStoresTheLastMesh) {
  const Scratch scratch;
  const std::string text =
      from_file(source_path("tests/data/meshes/cells-raw-zlib.vtu")) +
      "[[region]]\ntag = 7\ndiffusion = 'rough_D'\nsource = 1\n[[region]]\ndiffusion = 'rough_D'\n"
      "[[boundary]]\ntag = 3\ntype = 'no-flux'\n[[boundary]]\nvalue = 0\n"
      "[output]\nintegrals = { volume = 'rough_D' }";
  const Report report = run(MPI_COMM_WORLD, Case::parse(text),
                            {{"tolerance", "1e-3"}, {"quiet", ""}, {"o", scratch.path("u.h5")}});
  const Solution& u = report.solution.value();
  const Solution stored = Solution::load(MPI_COMM_SELF, scratch.path("u.h5"));
  const Domain first = Case::parse(text).domain(MPI_COMM_SELF);
  EXPECT_GT(u.domain().cells(), first.cells());
  EXPECT_EQ(stored.domain().cells(), u.domain().cells());
  EXPECT_NEAR(stored.domain().measure(), first.measure(), 1e-12);
  EXPECT_NEAR(stored.mass(), u.mass(), 1e-14);
  const Answer uniform = solve(from_file(source_path("tests/data/meshes/cells-raw-zlib.vtu"), 2) +
                                   "[scheme]\nk = 4\n" + text.substr(text.find("[[region]]")),
                               {.form = Form::conservative});
  EXPECT_NEAR(u.mass() / uniform.statistics.mass, 1, 3e-3);
  EXPECT_NEAR(u.figures().integrals.at("volume") / uniform.integrals[0].second, 1, 3e-3);
}

TEST(Tolerance, ThatCannotBeMetGivesTheBestResult) {
  const Case input = Case::parse(corner());
  try {
    run(MPI_COMM_WORLD, input,
        {{"tolerance", "1e-9"}, {"max_unknowns", "300"}, {"quiet", ""}, {"o", "none"}});
    ADD_FAILURE() << "it was met";
  } catch (const ToleranceError& error) {
    EXPECT_THAT(error.what(), HasSubstr("over 300 unknowns"));
    EXPECT_NEAR(error.best().mass(), 0.2140758036, 3 * error.best().uncertainty().value().mass);
  }
}

TEST(Tolerance, WorksThroughASolver) {
  const Problem problem{.regions = {{.diffusion = isotropic(2), .source = 1.0}},
                        .output = {.probes = {{0.5, 0.5}}}};
  Solver solver(Domain::generate(MPI_COMM_WORLD, "triangles", {1, 1}), problem,
                {.tolerance = 1e-5});
  EXPECT_NEAR(solver.solve().figures().probes[0] / 0.0736713533, 1, 3e-5);
  solver.set_source(0, 2.0);
  EXPECT_NEAR(solver.solve().figures().probes[0] / 0.0736713533, 2, 6e-5);
}

}  // namespace
}  // namespace spdwg::test
