// Error bars, and the warnings that follow from them.
#include "analysis/doubts.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

Answer with_bars(const std::string& text, Form form = Form::automatic) {
  return solve(text, {.form = form, .estimate = Estimate::automatic});
}

TEST(Bars, FollowKramersErrorFromFarTooCoarseToFine) {
  for (const int cells : {8, 16, 48, 192}) {
    for (const Form form : {Form::conservative, Form::primal_dual}) {
      const Answer answer = with_bars(kramers(14, cells, 3), form);
      const Number& probe = answer.numbers.at(1);
      const double error = std::abs(probe.value - kramers_time(14));
      const bool warned =
          join(answer.warnings).find("the probe at (-1, 0) is") != std::string::npos;
      EXPECT_TRUE(warned || error < 0.01 * kramers_time(14)) << cells;
      if (cells < 48) continue;
      EXPECT_THAT(probe.bar / error, AllOf(testing::Gt(0.5), testing::Lt(10))) << cells;
      EXPECT_EQ(answer.warnings.empty(), form == Form::conservative) << join(answer.warnings);
    }
  }
}

TEST(Bars, CoverEveryTrap) {
  for (const Row& row : read_table(source_path("tests/data/traps/expected.csv"), ',')) {
    if (row.at("case").starts_with("layer") && size_of(MPI_COMM_WORLD) > 1) continue;  // slow there
    const Answer answer = with_bars(stored_case("traps/" + row.at("case")));
    const double truth = std::stod(row.at("truth"));
    const Number& number = answer.numbers.at(1);
    EXPECT_LT(std::abs(number.value - truth), 3 * number.bar + 1e-8 * truth) << row.at("case");
    EXPECT_TRUE(number.relative_bar() > 0.01 || answer.warnings.empty() || row.at("case") == "fene")
        << join(answer.warnings);
  }
}

TEST(Bars, JudgeAZeroBySymmetryAgainstItsNaturalScale) {
  const std::string mesh = generated("voronoi", 2, 20);
  const Answer odd =
      with_bars(mesh +
                "[scheme]\nk = 3\n[[region]]\ndiffusion = 1\nsource = 'x - 0.5'\n"
                "[output]\nprobes = [[0.5, 0.3], [0, 0.5]]\nintegrals = { y = 'y' }");
  EXPECT_EQ(join(odd.warnings), "");
  const Answer even = with_bars(mesh +
                                "[problem]\ntype = 'exit-time'\n[[region]]\ndiffusion = 1\n"
                                "[output]\nprobes = [[1, 0.5]]\nintegrals = { x = 'x - 0.5' }");
  EXPECT_EQ(join(even.warnings), "");
  EXPECT_EQ(join(with_bars(mesh + "[[region]]\ndiffusion = 1\nexact = 1").warnings), "");
}

TEST(Bars, DoNotMistakeASmallNumberForZero) {
  const Answer tail = with_bars(
      "[problem]\ntype = 'stationary'\n[mesh]\ngenerate = 'quadrilaterals'\ncells = [24, 1]\n"
      "upper = [6, 0.25]\n[[region]]\ndiffusion = 2\ndrift = ['-x', 0]\n[[boundary]]\ntype = "
      "'no-flux'\n"
      "[output]\nprobes = [[5.3, 0.1]]\nintegrals = { rare = 'x > 5' }");
  EXPECT_GT(std::abs(tail.integrals[0].second / std::erfc(5 / std::sqrt(2)) - 1), 0.05);
  EXPECT_THAT(join(tail.warnings), AllOf(HasSubstr("integral rare"), HasSubstr("probe at (5.3"),
                                         HasSubstr("-tolerance")));
}

TEST(Bars, SeeASloppyIteration) {
  const std::string text =
      generated("triangles", 2, 16) + "[scheme]\nk = 3\n[[region]]\ndiffusion = 2\nsource = 1";
  const Answer sloppy = solve(text, {.preset = Preset::coupled,
                                     .petsc = {{"-ksp_rtol", "0.5"}},
                                     .form = Form::conservative,
                                     .estimate = Estimate::always});
  const double error = std::abs(sloppy.statistics.mass - 0.0351442537);
  EXPECT_GT(error, 1e-6);
  EXPECT_LT(error, sloppy.numbers[0].bar);
}

TEST(Bars, AreInTheApi) {
  const Domain domain = Domain::generate(MPI_COMM_WORLD, "triangles", {8, 8});
  Problem problem{.regions = {{.diffusion = isotropic(2), .source = 1.0}},
                  .output = {.probes = {{0.5, 0.5}}}};
  const Solution u = Solver(domain, problem).solve();
  const Figures bars = u.uncertainty().value();
  EXPECT_THAT(bars.probes.at(0) / std::abs(u.figures().probes.at(0) - 0.0736713533),
              AllOf(testing::Gt(0.5), testing::Lt(3)));
  EXPECT_NEAR(u.fluxes().at("xmin"), 0.25, bars.fluxes.at("xmin"));
  problem.output.estimate = Estimate::never;
  EXPECT_FALSE(Solver(domain, problem).solve().uncertainty());
}

TEST(Bars, AreWrittenWithTheDigitsThatCount) {
  EXPECT_EQ(with_bar(25527.1, 55), "2.553e4 +- 6e1");
  EXPECT_EQ(with_bar(-0.0123456, 2e-5), "-0.01235 +- 2e-5");
  EXPECT_EQ(with_bar(3, 40), "3 +- 4e1");
}

TEST(ImpossibleValues, AreNamedEvenWithoutBars) {
  EXPECT_THAT(join(solve(kramers(14, 12, 3), {.form = Form::conservative}).warnings),
              HasSubstr("time is notably negative"));
  const Answer committor = solve(
      generated("quadrilaterals", 2, 3) +
          "[problem]\ntype = 'committor'\n[[region]]\ndiffusion = 2\ndrift = ['200*(x - 0.4)', 0]\n"
          "[[boundary]]\ntag = 'xmin'\nvalue = 2\n[[boundary]]\ntag = 'xmax'\nvalue = "
          "3\n[[boundary]]\ntype = 'no-flux'",
      {.form = Form::conservative});
  EXPECT_THAT(join(committor.warnings), HasSubstr("outside its boundary values of 2 to 3"));
}

TEST(RoughData, AreIntegratedOnAnyCell) {
  if (size_of(MPI_COMM_WORLD) != 2) GTEST_SKIP() << "this is slow, and is run on two ranks only";
  for (const auto& [generator, dim] : {std::pair("quadrilaterals", 2),
                                       {"triangles", 2},
                                       {"voronoi", 2},
                                       {"hexahedra", 3},
                                       {"tetrahedra", 3},
                                       {"voronoi", 3}}) {
    const std::string mesh = generated(generator, dim, dim == 2 ? 7 : 2);
    const Answer cut =
        with_bars(mesh +
                  "[[region]]\ndiffusion = 1\nexact = 1\n[output]\n"
                  "integrals = { slab = 'x > 0.3', disc = 'hypot(x - 0.4, y - 0.5) < 0.3' }");
    for (const auto& [number, truth] :
         {std::pair(cut.numbers[1], 0.7), {cut.numbers[2], 0.09 * std::acos(-1)}}) {
      EXPECT_NEAR(number.value, truth, dim == 2 ? 1e-5 : 3e-3) << generator << dim;
      EXPECT_NEAR(number.value, truth, 3 * number.bar + 1e-7) << generator << dim;
    }
    const double width = dim == 2 ? 1e-3 : 1e-2;
    const std::string peak = fmt::format(
        "[[region]]\ndiffusion = 1\nsource = 'exp(-((x - 0.3)^2 + (y - "
        "0.4)^2{0})/(2*{1}^2))/(2*pi*{1}^2)^{2}'",
        dim == 2 ? "" : " + (z - 0.45)^2", width, dim / 2.0);
    for (const Form form : {Form::primal_dual, Form::conservative})
      EXPECT_NEAR(solve(mesh + peak, {.form = form}).statistics.source, 1, dim == 2 ? 1e-5 : 1e-3)
          << generator << dim;
  }
}

TEST(RoughData, ThatNoPointSeesDrawAWarning) {
  EXPECT_THAT(
      join(with_bars(generated("triangles", 2, 4) +
                     "[[region]]\ndiffusion = 1\nsource = 'hypot(x - 0.31, y - 0.43) < 1e-9'")
               .warnings),
      HasSubstr("zero at every point"));
}

}  // namespace
}  // namespace spdwg::test
