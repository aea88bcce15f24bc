// Whatever the program can do, a C++ program can.
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/default_options.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

using Json = nlohmann::json;

std::string text() {
  return "[constants]\nD = 1\n" + generated("triangles", 2, 4) +
         "[[region]]\ndiffusion = 'D'\nsource = 1\n"
         "[output]\nprobes = [[0.3, 0.4]]\nintegrals = { mean = 'x' }";
}

TEST(Pipeline, GivesASolverAndARunTheSameSummary) {
  const Scratch scratch;
  const Case input = Case::read(MPI_COMM_WORLD, scratch.write("case.toml", text()), {{"D", "2"}});
  const Domain domain = input.domain(MPI_COMM_WORLD);
  const Solution u = Solver(domain, input.problem(domain), input.scheme()).solve();
  const Report report = run(MPI_COMM_WORLD, input, {{"quiet", ""}, {"o", scratch.path("u.h5")}});
  for (const char* key : {"mesh", "scheme", "unknowns"})
    EXPECT_EQ(Json::parse(u.summary()).at(key), Json::parse(report.summary).at(key)) << key;
  EXPECT_NEAR(Json::parse(report.summary)["solution"]["integrals"]["mean"],
              u.integrate([](const Point& x) { return x.x; }), 1e-13);
  EXPECT_EQ(Json::parse(u.summary())["solution"]["probes"][0], u({0.3, 0.4}));
  EXPECT_NEAR(u.mass(), 0.0351443, 1e-3);  // the torsion of a square
  EXPECT_NEAR(Solution::load(MPI_COMM_WORLD, scratch.path("u.h5")).mass(), u.mass(), 1e-13);
}

TEST(Pipeline, TakesOptionsForOneRunAndLeavesTheDatabaseAsItWas) {
  DefaultOptions host;
  host.set("-ksp_rtol", "1e-7");
  host.set("-k", "the host's own");
  const Options options{{"quiet", ""},  {"o", "none"},        {"k", "3"},    {"levels", "2"},
                        {"set", "D=4"}, {"ksp_rtol", "1e-9"}, {"levls", "1"}};
  const Report report = run(MPI_COMM_WORLD, Case::parse(text()), options);
  const Json summary = Json::parse(report.summary);
  EXPECT_EQ(summary["levels"].size(), 2);
  EXPECT_EQ(summary["scheme"]["k"], 3);
  EXPECT_EQ(summary["solver"]["tolerance"], 1e-9);
  EXPECT_NEAR(report.solution.value().mass(), 0.0351443 / 2, 1e-5);
  EXPECT_THAT(report.warnings, testing::ElementsAre(HasSubstr("-levls was not used")));
  EXPECT_EQ(find_option("-ksp_rtol"), "1e-7");
  EXPECT_FALSE(find_option("-levls"));
}

TEST(Batches, HoldManyCellsOfOneRegionAndGiveThePointwiseAnswer) {
  const Domain domain = Domain::generate(MPI_COMM_WORLD, "triangles", {40, 40});
  Problem problem = jump_problem();
  // Not the direct preset: a parallel factorisation rounds differently from run to run.
  const auto mass = [&] { return Solver(domain, problem, {}, Preset::coupled).solve().mass(); };
  const double pointwise = mass();
  int calls = 0;
  problem.regions[1].source =
      Field<double>::batched([&](const Batch& batch, std::span<double> values) {
        ++calls;
        for (std::size_t i = 0; i < values.size(); ++i)
          values[i] = batch.points[i].x < 0.5 ? std::nan("") : 1 + batch.points[i].y;
      });
  EXPECT_NEAR(mass(), pointwise, 1e-12);
  EXPECT_LT(calls, domain.cells() / 20);
}

}  // namespace
}  // namespace spdwg::test
