// Stationary densities, fluxes, exit times and committors.
#include "support/support.hpp"

namespace spdwg::test {
namespace {

constexpr const char* stationary =
    "[problem]\ntype = 'stationary'\n[[boundary]]\ntype = 'reflecting'\n";
constexpr const char* exit_time = "[problem]\ntype = 'exit-time'\n[[region]]\ndiffusion = 2\n";

// With mu = -a grad V / 2 the density is exp(-V) / Z, whatever the tensor. Here V = 4 |x|^2.
std::string ornstein_uhlenbeck(int dim) {
  return fmt::format("[[region]]\n{}\nexact = 'exp(-4*(x^2 + y^2 + z^2))/(sqrt(pi)*erf(2)/4)^{}'\n",
                     dim == 2
                         ? "diffusion = [[2, 0.5], [0.5, 1]]\ndrift = ['-8*x - 2*y', '-2*x - 4*y']"
                         : "diffusion = [[2, 0.5, 0], [0.5, 1, 0.25], [0, 0.25, 1]]\ndrift = "
                           "['-8*x - 2*y', '-2*x - 4*y - z', '-y - 4*z']",
                     dim);
}

// V = ((4x - 2)^2 - 1)^2 / 2.
std::string double_well() {
  double z = 0;
  constexpr int steps = 20000;
  for (int i = 0; i < steps; ++i)
    z += std::exp(-std::pow(std::pow(4 * (i + 0.5) / steps - 2, 2) - 1, 2) / 2) / steps;
  return fmt::format(
      "[[region]]\nnoise = 'sqrt(2)'\ndrift = ['-8*(4*x - 2)*((4*x - 2)^2 - 1)', 0]\nexact = "
      "'exp(-((4*x - 2)^2 - 1)^2/2)/{}'\n",
      z);
}

// a_xx u = C exp(-x) on both sides.
std::string jumping_density() {
  const char* z = "(1 - exp(-0.5) + (exp(-0.5) - exp(-1))/4)";
  return fmt::format(
      "[[region]]\nwhere = 'x < 0.5'\ndiffusion = 1\ndrift = [-0.5, 0]\nexact = 'exp(-x)/{0}'\n"
      "[[region]]\ndiffusion = [4, 2]\ndrift = [-2, 0]\nexact = 'exp(-x)/4/{0}'\n",
      z);
}

TEST(Stationary, ConvergesAtOrderSPlusOneWithUnitMass) {
  for (const std::string& regions : {ornstein_uhlenbeck(2), double_well(), jumping_density()}) {
    for (const int k : {2, 3}) {
      const std::string rest = fmt::format("[scheme]\nk = {}\n{}{}", k, stationary, regions);
      const Answer fine = solve(generated("quadrilaterals", 2, 24) + rest);
      EXPECT_GT(order(solve(generated("quadrilaterals", 2, 12) + rest), fine, 2), k - 0.2) << rest;
      EXPECT_NEAR(fine.statistics.mass, 1, 1e-8);
    }
  }
  const std::string rest = stationary + ornstein_uhlenbeck(3);
  EXPECT_GT(order(solve(generated("hexahedra", 3, 4) + rest),
                  solve(generated("hexahedra", 3, 8) + rest), 3),
            1.8);
}

TEST(Stationary, IsTheSameFromEveryPreset) {
  for (const std::string& text :
       {generated("voronoi", 2, 6) + stationary + ornstein_uhlenbeck(2),
        generated("voronoi", 3, 3) + stationary + ornstein_uhlenbeck(3),
        generated("quadrilaterals", 2, 1) + stationary + ornstein_uhlenbeck(2)}) {
    const Answer alone = solve(text, {.comm = MPI_COMM_SELF, .preset = Preset::lu});
    for (const Preset preset : {Preset::direct, Preset::iterative, Preset::coupled, Preset::lu}) {
      const Answer answer = solve(text, {.preset = preset});
      EXPECT_NEAR(answer.error() / alone.error(), 1, 1e-5) << text;
      EXPECT_NEAR(answer.statistics.error_estimate / alone.statistics.error_estimate, 1, 1e-4)
          << text;
      EXPECT_NEAR(answer.statistics.mass, 1, 1e-7);
    }
  }
}

TEST(Stationary, IsConstantWithoutDrift) {
  for (const Preset preset : {Preset::direct, Preset::iterative, Preset::coupled, Preset::lu}) {
    EXPECT_LT(
        solve(generated("triangles", 2, 4) + stationary + "[[region]]\ndiffusion = 1\nexact = 1",
              {.preset = preset})
            .error(),
        1e-7);
  }
}

TEST(Fluxes, SumToTheSourceOnVoronoiMeshes) {
  const std::string boundaries =
      "[[boundary]]\ntag = 'xmin'\ntype = 'flux'\nvalue = '-2*y'\n[[boundary]]\nwhere = 'y < "
      "1e-9'\nname = 'floor'\ntype = 'no-flux'\n";
  for (const int dim : {2, 3}) {
    for (const Preset preset : {Preset::direct, Preset::iterative, Preset::coupled}) {
      const Answer answer = solve(generated("voronoi", dim, 9 - 2 * dim) + boundaries +
                                      ornstein_uhlenbeck(dim) + "source = '6*x*x'",
                                  {.preset = preset, .petsc = {{"-ksp_rtol", "1e-10"}}});
      double sum = 0;
      for (const auto& flux : answer.statistics.fluxes) sum += flux.second;
      EXPECT_NEAR(sum, 2, 1e-7);
      EXPECT_NEAR(answer.flux("xmin"), -1, 1e-12);
      EXPECT_EQ(answer.flux("floor"), 0);
    }
  }
}

TEST(Fluxes, ThatBalanceTheSourceGiveTheSolutionOfNoMass) {
  // u = x^2 - 1/3 has J = -2x with a = 2, and f = -2.
  const Answer answer = solve(
      generated("triangles", 2, 3) +
      "[scheme]\nk = 3\n[[region]]\ndiffusion = 2\nsource = -2\nexact = 'x^2 - 1/3'\n"
      "[[boundary]]\ntag = 'xmax'\ntype = 'flux'\nvalue = -2\n[[boundary]]\ntype = 'no-flux'");
  EXPECT_LT(answer.error(), 1e-8);
  EXPECT_THAT(join(answer.warnings), HasSubstr("mass 0"));
}

TEST(ExitTime, TendsToTheKnownValues) {
  for (const Preset preset : {Preset::direct, Preset::iterative, Preset::coupled}) {
    EXPECT_NEAR(solve(generated("quadrilaterals", 2, 15) + "[scheme]\nk = 4\n" + exit_time +
                          "[output]\nprobes = [[0.5, 0.5]]",
                      {.preset = preset})
                    .probes[0],
                0.0736713533, 1e-7);
  }
  // The corner limits the order to 4/3.
  const auto error = [](int cells) {
    return solve(generated("l-shape", 2, cells) + "upper = [2, 2]\n" + exit_time).statistics.mass -
           0.2140758036;
  };
  EXPECT_NEAR(std::log2(error(16) / error(32)), 4.0 / 3, 0.35);
  EXPECT_LT(std::abs(error(32)), 2e-3);
}

TEST(ExitTime, IsExactWithReflectingWallsWhereItIsQuadratic) {
  for (const Preset preset : {Preset::direct, Preset::iterative, Preset::coupled}) {
    EXPECT_LT(solve(generated("voronoi", 3, 2) + exit_time +
                        "exact = '(1 - x^2)/2'\n[[boundary]]\ntag = 'xmax'\n[[boundary]]\ntype = "
                        "'reflecting'",
                    {.preset = preset})
                  .error(),
              1e-7);
  }
}

TEST(Committor, HasTheExponentialProfileOfAConstantDrift) {
  const std::string rest =
      "[problem]\ntype = 'committor'\n[[region]]\ndiffusion = 2\ndrift = [3, 0]\nexact = '(1 - "
      "exp(-3*x))/(1 - exp(-3))'\n"
      "[[boundary]]\ntag = 'xmin'\nvalue = 0\n[[boundary]]\ntag = 'xmax'\nvalue = "
      "1\n[[boundary]]\ntype = 'reflecting'";
  for (const Preset preset : {Preset::direct, Preset::iterative, Preset::coupled, Preset::lu}) {
    const Answer fine = solve(generated("triangles", 2, 16) + rest, {.preset = preset});
    EXPECT_GT(order(solve(generated("triangles", 2, 8) + rest, {.preset = preset}), fine, 2), 1.9);
    EXPECT_LT(fine.error(), 1e-4);
  }
}

TEST(Iterations, StayWithinTwiceThoseOfTheDirichletProblem) {
  for (const auto& [preset, cells] : {std::pair(Preset::iterative, 16),
                                      {Preset::iterative, 48},
                                      {Preset::coupled, 16},
                                      {Preset::coupled, 48}}) {
    const Settings settings{.preset = preset, .petsc = {{"-ksp_rtol", "1e-8"}}};
    const std::string mesh = generated("quadrilaterals", 2, cells);
    const int dirichlet = solve(mesh + ornstein_uhlenbeck(2), settings).report.iterations;
    EXPECT_LE(solve(mesh + stationary + ornstein_uhlenbeck(2), settings).report.iterations,
              2 * dirichlet);
    EXPECT_LE(
        solve(mesh + exit_time + "[[boundary]]\ntag = 'xmax'\n[[boundary]]\ntype = 'reflecting'",
              settings)
            .report.iterations,
        2 * dirichlet);
  }
}

TEST(IllPosedRequests, AreRefusedWithTheReason) {
  const Scratch scratch;
  const std::string one = generated("triangles", 2, 4);
  const std::string two = from_file(scratch.write(
      "two.off", "OFF\n6 2 0\n0 0 0\n1 0 0\n0 1 0\n3 0 0\n4 0 0\n3 1 0\n3 0 1 2\n3 3 4 5\n"));
  const std::string region = "[[region]]\ndiffusion = 1\n";
  const std::string walls = "[[boundary]]\ntype = 'reflecting'\n";
  for (const auto& entry : std::map<std::string, std::string>{
           {one + region + "[[boundary]]\ntag = 'xmin'\n" + stationary, "when a wall absorbs"},
           {two + region + stationary, "disconnected"},
           {one + exit_time + walls, "no exit"},
           {two + exit_time + "[[boundary]]\nwhere = 'x > 2'\ntype = 'reflecting'",
            "part with cell 1"},
           {one + region + "source = 1\n" + walls, "cannot balance"},
           {one + region + "[problem]\ntype = 'committor'", "needs a target"},
           {one + exit_time + "source = 1", "has no source"}}) {
    EXPECT_THAT(refusal([&] { solve(entry.first); }), HasSubstr(entry.second));
  }
}

TEST(Doubts, AreVoicedWhenTheDriftIsNotResolved) {
  const auto warnings = [](int speed) {
    return join(solve(generated("quadrilaterals", 2, 4) + "[scheme]\nk = 3\n" + stationary +
                      fmt::format("[[region]]\ndiffusion = 1\ndrift = [{}, 0]", speed))
                    .warnings);
  };
  EXPECT_THAT(warnings(40),
              AllOf(HasSubstr("too coarse for the drift"), HasSubstr("notably negative")));
  EXPECT_EQ(warnings(1), "");
  const auto from_source = [](const char* source) {
    return join(
        solve(generated("quadrilaterals", 2, 4) +
              fmt::format("[[region]]\ndiffusion = 1\ndrift = [8, 0]\nsource = '{}'", source))
            .warnings);
  };
  EXPECT_THAT(from_source("x > 0.75 && y > 0.75"), HasSubstr("notably negative"));
  EXPECT_THAT(from_source("-1"), testing::Not(HasSubstr("negative")))
      << "a sink makes the true answer negative";
}

}  // namespace
}  // namespace spdwg::test
