// Potentials, conventions and degenerate noise, against closed forms.
#include "support/truths.hpp"

namespace spdwg::test {
namespace {

std::string in_potential(const std::string& mesh, const std::string& potential) {
  return problem("stationary") + mesh +
         region("diffusion = '1 + x^2'\npotential = '" + potential + "'") + closed;
}

TEST(Potential, GivesBoltzmannsDensity) {
  const double sum =
      integral([](double x) { return std::exp(-10 * std::pow(x * x - 1, 2) - x); }, -2, 2);
  expect_probe(in_potential(interval(100, -2, 2), "10*(x^2 - 1)^2 + x") + probe("1"),
               std::exp(-1) / sum, 1e-3);
  expect_probe(in_potential(interval(21, -1, 1), "5*abs(x)") + probe("0.5"),
               -2.5 * std::exp(-2.5) / std::expm1(-5), 1e-2);
  expect_probe(in_potential(interval(20), "-2*log(x)") + probe("0.52"), 3 * 0.52 * 0.52, 1e-4);
}

TEST(Potential, MayStepAtAFace) {
  for (const double step : {2, 30, -20, -1000}) {
    expect_probe(problem("stationary") + interval(20) +
                     region(fmt::format("diffusion = 1\npotential = 'x > 0.5 ? {} : 0'", step)) +
                     closed + probe("0.8"),
                 2 / (1 + std::exp(step)), 1e-5);
  }
  const std::string halves = generated("triangles", 2, 4) +
                             region("where = 'x < 0.5'\ndiffusion = 2\npotential = 0") +
                             region("diffusion = 2\npotential = 10");
  expect_probe(problem("exit-time") + halves + wall("tag = 'xmax'") + closed + probe("0, 0.3"),
               (1 + std::exp(10)) / 4, 1e-8);
  expect_probe(problem("committor") + halves + wall("tag = 'xmax'\nvalue = 1") +
                   wall("tag = 'xmin'") + closed + probe("0.25, 0.3"),
               0.5 / (1 + std::exp(10)), 1e-8);
}

TEST(Potential, KeepsItsAccuracyBeyondAHighStep) {
  const std::string halves = generated("triangles", 2, 4) +
                             region("where = 'x < 0.5'\ndiffusion = 2\npotential = 'y'") +
                             region("diffusion = 2\npotential = '40 + x + y'");
  expect_probe(problem("stationary", 4) + halves + closed + probe("0.81, 0.3"),
               -2 * std::exp(-41.11) / std::expm1(-1), 1e-4);
  expect_probe(
      problem("exit-time", 4) + halves + wall("tag = 'xmax'") + closed + probe("0.81, 0.3"),
      (std::exp(41) - std::exp(40.81)) / 2, 1e-4);
}

TEST(Potential, MayStepInsideACell) {
  const std::string barrier = problem("exit-time") + interval(21) +
                              region("diffusion = 2\npotential = 'abs(x - 0.5) < 0.06 ? 8 : 0'") +
                              wall("tag = 'xmax'") + closed + probe("0");
  const double truth = 0.5 + 0.12 * 0.44 * (std::expm1(8) + std::expm1(-8));
  EXPECT_THAT(join(expect_probe(barrier, truth, 0.5).warnings), HasSubstr("8 kT inside the cell"));
  expect_probe(barrier, truth, 1e-3, {{"-tolerance", "1e-3"}});
}

TEST(Conventions, DifferWhereTheNoiseVaries) {
  const auto under = [](const std::string& name, const std::string& noise) {
    return problem("stationary") + interval(20) +
           region("convention = '" + name + "'\nnoise = '" + noise + "'") + closed + probe("0.22");
  };
  expect_probe(under("ito", "1 + x"), 2 / (1.22 * 1.22), 1e-4);
  expect_probe(under("stratonovich", "1 + x"), 1 / (1.22 * std::log(2)), 1e-4);
  expect_probe(under("fick", "1 + x"), 1, 1e-4);
  expect_probe(under("ito", "x < 0.5 ? 1 : 3"), 1.8, 1e-9);
  expect_probe(under("stratonovich", "x < 0.5 ? 1 : 3"), 1.5, 1e-9);
  expect_probe(under("fick", "x < 0.5 ? 1 : 3"), 1, 1e-9);
  expect_probe(problem("committor") + interval(20) +
                   region("diffusion = '1 + x'\nconvention = 'fick'") +
                   wall("tag = 'xmax'\nvalue = 1") + probe("0.5"),
               std::log2(1.5), 1e-5);
}

TEST(Conventions, HoldForTensors) {
  // a is the identity, and only sigma's turning makes a drift.
  expect_probe(problem("stationary") + generated("quadrilaterals", 2, 6) +
                   region("noise = [['cos(x)', '-sin(x)'], ['sin(x)', 'cos(x)']]\nconvention = "
                          "'stratonovich'") +
                   closed + probe("0.2, 0.2"),
               std::exp(0.2) / std::expm1(1), 1e-4);
  expect_probe(problem("source") + generated("triangles", 2, 4) +
                   region("where = 'x < 0.5'\ndiffusion = [[1, 0.5], [0.5, 1]]\nconvention = "
                          "'fick'\nexact = 'x - 0.5 + y'") +
                   region("diffusion = [[4, -1], [-1, 2]]\nconvention = 'fick'\nexact = '0.625*(x "
                          "- 0.5) + y'") +
                   probe("0.8, 0.3"),
               0.4875, 1e-10);
}

TEST(Conventions, RefuseAJumpThatTheyDoNotDefine) {
  const auto across = [](const std::string& left, const std::string& right) {
    return refusal_of(generated("quadrilaterals", 2, 2) + region("where = 'x < 0.5'\n" + left) +
                      region(right));
  };
  EXPECT_THAT(across("diffusion = 1\nconvention = 'fick'", "diffusion = 2"),
              HasSubstr("two conventions"));
  EXPECT_THAT(across("noise = [[1, 0], [0, 1]]\nconvention = 'stratonovich'",
                     "noise = [[0, 1], [1, 0]]\nconvention = 'stratonovich'"),
              HasSubstr("has no meaning"));
  EXPECT_THAT(across("diffusion = [[1, 0.5], [0.5, 1]]\npotential = 1\nconvention = 'ito'",
                     "diffusion = 1"),
              HasSubstr("which jumps first"));
  EXPECT_THAT(across("diffusion = [0, 1]", "diffusion = 1"), HasSubstr("one side only"));
}

TEST(DegenerateNoise, GivesAnOscillatorsDensity) {
  const std::string harmonic = problem("stationary") + square(16, 5.5) +
                               region("diffusion = [0, 2]\ndrift = ['y', '-x - y']") + closed;
  expect_probe(harmonic + probe("0.5, 0.3"), std::exp(-0.17) / (2 * pi), 1e-2);
  const auto weight = [](double x) { return std::exp(x * x - std::pow(x, 4) / 2); };
  expect_probe(problem("stationary") + square(20, 3.2) +
                   region("diffusion = [0, 0.4]\ndrift = ['y', 'x - x^3 - 0.4*y']") + closed +
                   probe("1, 0.1"),
               weight(1) * std::exp(-0.01) / (std::sqrt(pi) * integral(weight, -4, 4)), 1e-2);
  EXPECT_THAT(refusal([&] { solve(harmonic); }), HasSubstr("paper's form has no degenerate noise"));
}

TEST(DegenerateNoise, GivesCoxIngersollRossDownToZero) {
  for (const double mean : {3.0, 1.0, 0.5}) {
    expect_probe(problem("stationary") + interval(100, 0, 35) +
                     region(fmt::format("noise = 'sqrt(2*x)'\ndrift = ['{} - x']", mean)) + closed +
                     probe("1"),
                 std::exp(-1) / std::tgamma(mean), 5e-3);
  }
}

TEST(DegenerateNoise, LeavesOnlyWhereItCan) {
  // dX = d dt + sqrt(2 X) dW reaches 0 only if d < 1.
  for (const double d : {2.0, 1.0, 0.5, -0.5}) {
    const std::string model =
        interval(40) + region(fmt::format("diffusion = '2*x'\ndrift = [{}]", d));
    const double chance = d >= 1 ? 1 : std::pow(0.3, 1 - d);
    expect_probe(problem("exit-time") + model + probe("0.3"), (chance - 0.3) / d, 1e-4);
    const Answer answer =
        expect_probe(problem("committor") + model + wall("tag = 'xmax'\nvalue = 1") + probe("0.3"),
                     chance, 1e-4);
    EXPECT_LT(answer.statistics.max, 1 + 1e-4);
  }
  expect_probe(problem("source") + interval(20) +
                   region("diffusion = 0\ndrift = [1]\nkilling = 1") + wall("value = 1") +
                   probe("1"),
               std::exp(-1), 1e-8);
}

TEST(DegenerateNoise, ReachesAWallWhereItFadesSlowly) {
  const std::string model = interval(40) + region("diffusion = 'sqrt(x)'\nconvention = 'fick'");
  expect_probe(problem("committor") + model + wall("tag = 'xmax'\nvalue = 1") + probe("0.31"),
               std::sqrt(0.31), 1e-2);
  EXPECT_THAT(refusal_of(model + wall("value = 1")), HasSubstr("where the noise fades"));
}

TEST(DegenerateNoise, StopsAtAWallThatDoesNotAbsorb) {
  const Answer answer = with_bars(problem("transient") + "[time]\nend = 10\noutputs = 1\n" +
                                  interval(10) + region("diffusion = 0\ndrift = [1]\ninitial = 1") +
                                  closed + "[output]\nintegrals = {mean = 'x'}");
  EXPECT_NEAR(answer.integrals.at(0).second, 1, 1e-6);
  EXPECT_THAT(join(answer.warnings), HasSubstr("does not bounce"));
}

// The exit time of x'' = sqrt(2) W' from rest, by Masoliver and Porra's formula.
TEST(DegenerateNoise, GivesTheTimeUnderRandomAcceleration) {
  const auto series = [](double x) {
    double sum = 0;
    double term = 1;
    for (int n = 0; n < 200; term *= x * (n - 1.0 / 3) / (n + 7.0 / 6), ++n) sum += term;
    return sum;
  };
  const double truth = std::pow(0.75, 5.0 / 6) / std::tgamma(4.0 / 3) * std::pow(0.21, 1.0 / 6) *
                       (series(0.3) + series(0.7));
  expect_probe(
      problem("exit-time") +
          "[mesh]\ngenerate = 'quadrilaterals'\ncells = [8, 20]\nlower = [0, -5]\nupper = [1, 5]" +
          region("diffusion = [0, 2]\ndrift = ['y', 0]") + wall("tag = 'xmin'") +
          wall("tag = 'xmax'") + closed + probe("0.3, 0"),
      truth, 1e-2);
}

}  // namespace
}  // namespace spdwg::test
