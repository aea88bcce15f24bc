// One dimension, killing, Robin walls, points and periodic sides, against closed forms.
#include "support/truths.hpp"

namespace spdwg::test {
namespace {

TEST(OneDimension, GivesEachSteadyAnswerInBothForms) {
  for (const double drift : {0.5, 4.0}) {
    const std::string model =
        interval(24) + region(fmt::format("diffusion = 1\ndrift = [{}]", drift));
    const double chance = std::expm1(-0.6 * drift) / std::expm1(-2 * drift);
    const Answer answer =
        expect_probe(problem("exit-time") + model + probe("0.3"), (chance - 0.3) / drift, 1e-3);
    EXPECT_EQ(answer.form, drift < 1 ? Form::primal_dual : Form::conservative);
    const std::string target = wall("tag = 'xmax'\nvalue = 1");
    expect_probe(problem("committor") + model + target + probe("0.3"), chance, 1e-3);
    expect_probe(problem("source") + model + target + probe("0.3"),
                 std::expm1(0.6 * drift) / std::expm1(2 * drift), 1e-3);
    expect_probe(problem("stationary") + model + closed + probe("0.3"),
                 2 * drift * std::exp(0.6 * drift) / std::expm1(2 * drift), 1e-3);
  }
}

TEST(OneDimension, RunsOnOneCell) {
  expect_probe(
      problem("exit-time") + interval(1) + region("diffusion = 2\npotential = 0") + probe("0.3"),
      0.105, 1e-10);
}

TEST(Killing, EndsPathsInEachProblem) {
  const std::string model = interval(20) + region("diffusion = 2\nkilling = 4");
  const double survival = 1 / std::cosh(1);
  const Answer answer = expect_probe(problem("source") + model + "source = 1" + probe("0.5"),
                                     (1 - survival) / 4, 1e-6);
  EXPECT_NEAR(answer.statistics.killing.value_or(0) + answer.flux("xmin") + answer.flux("xmax"), 1,
              1e-12);
  expect_probe(problem("exit-time") + model + probe("0.5"), (1 - survival) / 4, 1e-6);
  expect_probe(problem("committor") + model + wall("value = 1") + probe("0.5"), survival, 1e-6);
  EXPECT_THAT(refusal_of(problem("stationary") + model + closed), HasSubstr("mass is not kept"));
}

TEST(Killing, MayBeSlowOrLocalOrNegative) {
  const auto with = [](const std::string& rate) {
    return problem("exit-time") + interval(20) + region("diffusion = 2\nkilling = " + rate);
  };
  expect_probe(with("4e-12") + closed + probe("0.5"), 2.5e11, 1e-10);
  expect_probe(with("'x > 0.5 ? 4 : 0'") + closed + probe("0"), 0.375 + 0.25 / std::tanh(1), 1e-5);
  expect_probe(with("-4") + probe("0.5"), (1 / std::cos(1) - 1) / 4, 1e-6);
  EXPECT_THAT(join(with_bars(with("-16")).warnings), HasSubstr("growth may outrun"));
}

TEST(RobinWalls, TakeMassAtTheirRate) {
  const std::string model = generated("triangles", 2, 3) + region("diffusion = 2");
  for (const double rate : {1e-9, 2.0, 1e8}) {
    const std::string robin = wall(fmt::format("tag = 'xmax'\ntype = 'robin'\nrate = {}", rate));
    expect_probe(problem("exit-time") + model + robin + closed + probe("0, 0.3"), 1 / rate + 0.5,
                 1e-7);
    expect_probe(problem("source") + model + "source = 1" + robin + "value = 0.25" + closed +
                     probe("0, 0.3"),
                 0.75 / rate + 0.5, 1e-7);
    expect_probe(problem("committor") + model + robin + "value = 1" + wall("tag = 'xmin'") +
                     closed + probe("0.5, 0.3"),
                 0.5 * rate / (1 + rate), 1e-7);
    EXPECT_THAT(refusal_of(problem("stationary") + model + robin + closed),
                HasSubstr("Robin wall takes mass"));
  }
  EXPECT_THAT(refusal_of(problem("source") + model + wall("type = 'robin'\nrate = 'x - 0.5'")),
              HasSubstr("cannot be negative"));
}

std::string point(const std::string& at) {
  return "\n[[point]]\nsource = 1\nat = [" + at + "]\n";
}

TEST(PointSources, GiveGreensFunction) {
  for (const auto& [x, y] : {std::pair(0.25, 0.25), {0.25, 0.3}, {0.31, 0.27}}) {
    double truth = 0;
    for (double w = pi; w < 100; w += pi)
      truth += 2 * std::sin(0.6 * w) * std::sin(x * w) * std::sinh(y * w) * std::sinh(0.3 * w) /
               (w * std::sinh(w));
    expect_probe(problem("source") + generated("quadrilaterals", 2, 8) + region("diffusion = 2") +
                     point(fmt::format("{}, {}", x, y)) + probe("0.6, 0.7"),
                 truth, 3e-3);
  }
  const std::string line = problem("source") + interval(20);
  expect_probe(line + region("where = 'x < 0.5'\ndiffusion = 2") + region("diffusion = 8") +
                   point("0.5") + probe("0.25"),
               0.125, 1e-6);
  expect_probe(line + region("diffusion = 2") + wall("tag = 'xmin'\ntype = 'no-flux'") +
                   point("0") + probe("0.5"),
               0.5, 1e-10);
}

TEST(PointSources, AreQuestionedWhereMisplaced) {
  const std::string model = generated("triangles", 2, 2) + region("diffusion = 2");
  EXPECT_THAT(refusal_of(model + point("2, 0")), HasSubstr("outside the mesh"));
  EXPECT_THAT(refusal_of(problem("exit-time") + model + point("0.5, 0.5")),
              HasSubstr("has no source"));
  EXPECT_THAT(join(with_bars(model + point("0, 0.3")).warnings), HasSubstr("on an absorbing wall"));
  EXPECT_THAT(join(with_bars(model + point("0.4, 0.3") + probe("0.4, 0.3")).warnings),
              HasSubstr("u is infinite"));
}

TEST(PeriodicSides, CarryAWashboardsCurrent) {
  const auto potential = [](double x) { return 2 * std::cos(2 * pi * x) - 3 * x; };
  const auto density = [&](double x) {
    return integral([&](double y) { return std::exp(potential(y) - potential(x)); }, x, x + 1, 200);
  };
  const double truth = density(0.3) / integral(density, 0, 1, 200);
  const std::string wells = "diffusion = 2\npotential = '2*cos(2*pi*x)";
  expect_probe(problem("stationary") + interval(24) + "periodic = ['x']" +
                   region(wells + "'\ndrift = [3]") + probe("0.3"),
               truth, 1e-3);
  expect_probe(problem("stationary") +
                   "[mesh]\ngenerate = 'triangles'\ncells = [24, 2]\nperiodic = ['x']" +
                   region(wells + "'\ndrift = [3, 0]") + closed + probe("0.3, 0.3"),
               truth, 1e-3);
  expect_probe(
      problem("stationary") +
          "[mesh]\ngenerate = 'hexahedra'\ncells = [24, 2, 1]\nperiodic = ['x', 'y', 'z']" +
          region(wells + "'\ndrift = [3, 1, 2]") + probe("0.3, 0.3, 0.3"),
      truth, 1e-3);
  EXPECT_THAT(join(with_bars(problem("stationary") + interval(24) + "periodic = ['x']" +
                             region(wells + " - 3*x'"))
                       .warnings),
              HasSubstr("For a tilt"));
}

TEST(PeriodicSides, HoldUnderEveryPresetAndTolerance) {
  const std::string strip = "periodic = ['x']" + region("diffusion = 2");
  const std::string wave = generated("triangles", 2, 10) + strip +
                           "source = '5*pi^2*sin(2*pi*x + 1)*sin(pi*y)'" + probe("1, 0.33");
  for (const Preset preset : {Preset::direct, Preset::coupled, Preset::iterative}) {
    EXPECT_NEAR(
        solve(problem("source") + wave, {.preset = preset, .form = Form::automatic}).probes[0],
        std::sin(1) * std::sin(0.33 * pi), 1e-3);
  }
  expect_probe(problem("committor", 4) + generated("triangles", 2, 8) + strip +
                   wall("tag = 'ymin'\nvalue = 'sin(2*pi*x + 1)'") + probe("0.02, 0.2"),
               std::sin(0.04 * pi + 1) * std::sinh(1.6 * pi) / std::sinh(2 * pi), 2e-3);
  double green = 0.2;
  for (double w = 2 * pi; w < 300; w += 2 * pi)
    green += 2 * std::cos(0.1 * w) * std::sinh(0.5 * w) * std::sinh(0.4 * w) / (w * std::sinh(w));
  expect_probe(problem("source") + generated("triangles", 2, 4) + strip + point("0, 0.5") +
                   probe("0.9, 0.6"),
               green, 1e-3, {{"-tolerance", "1e-3"}});
  EXPECT_THAT(refusal_of(generated("voronoi", 2, 4) + strip), HasSubstr("cannot be periodic in x"));
}

}  // namespace
}  // namespace spdwg::test
