// Time and rates through the public classes.
#include <numbers>

#include "support/support.hpp"

namespace spdwg::test {
namespace {

constexpr double decay = std::numbers::pi * std::numbers::pi / 2;

// sin(pi x) between two absorbing walls.
Problem fading_sine() {
  Problem problem{.type = ProblemType::transient, .regions = {{}}};
  problem.regions[0].initial = [](const Point& x) { return std::sin(std::numbers::pi * x.x); };
  problem.time = {.end = 0.2, .outputs = {0.1}};
  problem.output.probes = {{0.5}};
  return problem;
}

Domain unit_line() {
  return Domain::generate(MPI_COMM_WORLD, "intervals", {8});
}

void expect_fading(const Solution& solution) {
  ASSERT_THAT(solution.times(), testing::ElementsAre(0.1, 0.2));
  for (int i = 0; i < 3; ++i)
    EXPECT_NEAR(solution.output(i)({0.5}), std::exp(-decay * 0.1 * i), 1e-4);
  const double lost = 1 - std::exp(-decay * 0.1);
  const double error =
      std::abs(solution.history()[0].absorbed.at("xmin") - lost / std::numbers::pi);
  const double bar =
      solution.history_uncertainty().value_or(std::vector<Figures>()).at(0).absorbed.at("xmin");
  EXPECT_LT(error, 1.5 * bar);
  EXPECT_LT(bar, 1e-5);
  EXPECT_EQ(solution.output(1).figures().mass, solution.history()[0].mass);
  EXPECT_EQ(solution.figures().probes, solution.history()[1].probes);
}

TEST(Time, OutputsAreKeptSavedAndLoaded) {
  const Scratch scratch;
  const Solution solution = Solver(unit_line(), fading_sine(), {.k = 4}).solve();
  expect_fading(solution);
  solution.save(scratch.path("sine.h5"));
  const Solution loaded = Solution::load(MPI_COMM_WORLD, scratch.path("sine.h5"));
  expect_fading(loaded);
  EXPECT_EQ(loaded.summary(), solution.summary());
  loaded.save(scratch.path("sine.h5"), true);
  expect_fading(loaded);
  EXPECT_THAT(refusal([&] { (void)loaded.output(3); }), HasSubstr("has 0 to 2"));

  // A solution is the start of the next.
  const Solution later = Solver(solution.domain(), fading_sine(), {.k = 3}).solve(solution);
  EXPECT_NEAR(later.mass(), std::exp(-decay * 0.4) * 2 / std::numbers::pi, 1e-4);
  later.save(scratch.path("sine.h5"));
  EXPECT_THAT(refusal([&] { (void)loaded.output(1); }), HasSubstr("another run has replaced it"));
}

TEST(Time, OutputsThatAreNotKeptAreMissed) {
  Problem problem = fading_sine();
  problem.time.keeps_outputs = false;
  problem.output.estimate = Estimate::never;
  Solver solver(unit_line(), problem);
  const Solution solution = solver.solve();
  EXPECT_THAT(refusal([&] { (void)solution.output(1); }), HasSubstr("were not kept"));
  EXPECT_THAT(refusal([&] { (void)solver.matrix(); }), HasSubstr("only a steady problem"));
  const Scratch scratch;
  solution.save(scratch.path("end.h5"));
  EXPECT_EQ(Solution::load(MPI_COMM_WORLD, scratch.path("end.h5")).figures().absorbed,
            solution.figures().absorbed);
}

void expect_modes(const Solution& loaded) {
  const double error = std::abs(loaded.figures().rates.at(1) - 4 * decay);
  EXPECT_LT(error, 1.5 * loaded.uncertainty().value_or(Figures()).rates.at(1).real());
  EXPECT_NEAR(std::abs(loaded.mode(1)({0.25})), std::numbers::sqrt2, 1e-3);
  EXPECT_EQ(loaded.mode(1, true).max(), 0);
}

TEST(Time, ModesAreSavedAndLoaded) {
  const Scratch scratch;
  Solver(unit_line(), {.type = ProblemType::rates, .regions = {{}}, .count = 2}, {.k = 5})
      .solve()
      .save(scratch.path("modes.h5"));
  expect_modes(Solution::load(MPI_COMM_WORLD, scratch.path("modes.h5")));
}

TEST(Time, FilesOfVersion2Load) {
  expect_fading(Solution::load(MPI_COMM_WORLD, source_path("tests/data/version-2.h5")));
  expect_modes(Solution::load(MPI_COMM_WORLD, source_path("tests/data/version-2-rates.h5")));
}

}  // namespace
}  // namespace spdwg::test
