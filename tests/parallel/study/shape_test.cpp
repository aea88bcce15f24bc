// A tolerance on the whole density, against Gaussians.
#include <nlohmann/json.hpp>
#include <numbers>

#include "support/support.hpp"

namespace spdwg::test {
namespace {

double l1_from_gaussian(const Solution& u, double mean, double variance) {
  constexpr int samples = 4000;
  std::vector<Point> points;
  for (int i = 0; i < samples; ++i) points.push_back({-4 + 8 * (i + 0.5) / samples});
  const std::vector<double> values = u.evaluate(points);
  double sum = 0;
  for (int i = 0; i < samples; ++i) {
    const double truth = std::exp(-std::pow(points[i].x - mean, 2) / (2 * variance)) /
                         std::sqrt(2 * std::numbers::pi * variance);
    sum += std::abs(values[i] - truth) * 8 / samples;
  }
  return sum;
}

// It settles to the variance 0.04.
std::string spring(const std::string& type, const std::string& more) {
  return "[problem]\ntype = '" + type +
         "'\n[mesh]\ngenerate = 'intervals'\ncells = [4]\nlower = [-4]\nupper = [4]\n"
         "[[boundary]]\ntype = 'reflecting'\n[[region]]\ndiffusion = 0.08\ndrift = '-x'\n" +
         more;
}

TEST(Shape, IsAGoalOfASolverAndLeavesTheNumbersThatWereAskedFor) {
  const Case input = Case::parse(spring("stationary", "[output]\nintegrals = { x2 = 'x^2' }"));
  const Domain domain = input.domain(MPI_COMM_WORLD);
  const Solution u =
      Solver(domain, input.problem(domain), {.tolerance = 1e-2, .shape_tolerance = 1e-5}).solve();
  EXPECT_LT(l1_from_gaussian(u, 0, 0.04), 2e-5);
  EXPECT_LE(u.shape_error(), 1e-5);
  EXPECT_EQ(nlohmann::json::parse(u.summary())["adaptation"]["shape_error"], u.shape_error());
  EXPECT_THAT(u.figures().integrals,
              testing::ElementsAre(testing::Pair("x2", testing::DoubleNear(0.04, 1e-6))));
}

TEST(Shape, HoldsAtEachOutputOfARunThatCanGoOn) {
  const Scratch scratch;
  const std::string file = scratch.path("u.h5");
  const auto until = [](const std::string& end) {
    return Case::parse(
        spring("transient",
               "initial = 'exp(-(x - 1)^2/0.08)/sqrt(0.08*pi)'\n[scheme]\nshape_tolerance = 1e-3\n"
               "[time]\noutputs = [0.1, 0.5]\nend = " +
                   end));
  };
  run(MPI_COMM_WORLD, until("0.5"), {{"quiet", ""}, {"o", file}});
  const Solution stored = Solution::load(MPI_COMM_WORLD, file);
  EXPECT_LT(l1_from_gaussian(stored.output(1), std::exp(-0.1), 0.04), 2e-3);
  EXPECT_LT(l1_from_gaussian(stored.output(2), std::exp(-0.5), 0.04), 2e-3);
  EXPECT_TRUE(stored.history()[1].integrals.empty());
  EXPECT_NEAR(stored.history()[1].mass, 1, 1e-4);
  const Report more =
      run(MPI_COMM_WORLD, until("0.6"), {{"quiet", ""}, {"o", "none"}, {"restart", file}});
  EXPECT_EQ(more.solution.value().times().size(), 3);
}

TEST(Shape, ThatIsOutOfReachIsAWarning) {
  const Report report = run(MPI_COMM_WORLD, Case::parse(spring("stationary", "")),
                            {{"quiet", ""},
                             {"o", "none"},
                             {"tolerance", "1e-2"},
                             {"shape_tolerance", "1e-9"},
                             {"max_shape_unknowns", "10"}});
  EXPECT_THAT(report.warnings, testing::Contains(HasSubstr("own L1 error is about")));
  EXPECT_GT(l1_from_gaussian(report.solution.value(), 0, 0.04), 1e-9);
}

}  // namespace
}  // namespace spdwg::test
