// The slowest rates, against closed forms.
#include "support/truths.hpp"

namespace spdwg::test {
namespace {

using namespace std::complex_literals;
using List = std::vector<std::complex<double>>;

std::string rates(int wanted, int k) {
  return problem("rates", k) + fmt::format("count = {}\n", wanted);
}

// Each true rate must be matched by a computed one of its own.
Answer expect_rates(int k, const std::string& model, const List& truths, double tolerance,
                    Settings settings = {}) {
  settings.form = Form::automatic;
  Answer answer = solve(rates(count(truths), k) + model, settings);
  List found = rates_in(answer.numbers);
  EXPECT_TRUE(std::is_sorted(found.begin(), found.end(),
                             [](auto a, auto b) { return a.real() < b.real(); }));
  for (const std::complex<double> truth : truths) {
    const auto nearest = std::min_element(found.begin(), found.end(), [&](auto a, auto b) {
      return std::abs(a - truth) < std::abs(b - truth);
    });
    EXPECT_NEAR(nearest->real(), truth.real(), tolerance * std::abs(truth.real())) << model;
    EXPECT_NEAR(nearest->imag(), truth.imag(), tolerance * std::abs(truth)) << model;
    found.erase(nearest);
  }
  return answer;
}

class Rates : public testing::Test {
 protected:
  void SetUp() override {
    static const std::string message =
        refusal_of(rates(1, 2) + interval(1) + region("diffusion = 1"));
    if (message.find("built without SLEPc") != std::string::npos) GTEST_SKIP() << message;
  }
};

TEST_F(Rates, AreOrnsteinUhlenbecks) {
  const Answer answer = expect_rates(
      4, interval(40, -6, 6) + region("diffusion = 1\ndrift = ['-x']") + closed + probe("0.5"),
      {0, 1, 2, 3, 4, 5}, 1e-7);
  EXPECT_NEAR(answer.probes[0], std::exp(-0.25) / std::sqrt(pi), 1e-4);
  for (const Preset preset : {Preset::direct, Preset::coupled}) {
    expect_rates(3, square(12, 4) + region("diffusion = 1\ndrift = ['-x', '-y']") + closed,
                 {0, 1, 1, 2, 2, 2}, 1e-4, {.preset = preset});
  }
}

TEST_F(Rates, AreFoundAsOftenAsTheyOccur) {
  expect_rates(5, generated("hexahedra", 3, 2) + region("diffusion = '2/pi^2'") + closed,
               {0, 1, 1, 1, 2, 2, 2}, 1e-2);
}

TEST_F(Rates, AreKramersUpTo90kT) {
  for (const double barrier : {15, 30, 45, 90}) {
    const std::string wells =
        region(fmt::format("diffusion = '2/{0}'\npotential = '{0}*(x^2 - 1)^2'", barrier));
    const double rate = 1 / kramers_time(barrier);
    const int cells = barrier < 50 ? 32 : 96;
    expect_rates(5, interval(4 * cells, -2, 1) + wells + wall("tag = 'xmax'") + closed, {rate},
                 1e-5);
    const Answer answer = expect_rates(
        5, interval(5 * cells, -2, 2) + wells + closed + "[output]\nintegrals = {right = 'x > 0'}",
        {0, 2 * rate}, 1e-5);
    EXPECT_NEAR(answer.integrals.at(0).second, 0.5, 1e-4);
  }
}

TEST_F(Rates, AreFlaggedWhereRoundingSpoilsThem) {
  EXPECT_THAT(join(with_bars(rates(2, 4) + interval(160, -2, 2) +
                                 region("diffusion = 1\npotential = '75*(x^2 - 1)^2'") + closed,
                             {{"-pc_type", "lu"}})
                       .warnings),
              HasSubstr("rounding may have moved rate 1"));
  const auto pushed = [](int drift) {
    return interval(100) + region(fmt::format("diffusion = 2\ndrift = [{}]", drift));
  };
  expect_rates(5, pushed(30), {225 + pi * pi, 225 + 4 * pi * pi}, 1e-6);
  EXPECT_THAT(join(with_bars(rates(3, 5) + pushed(100)).warnings), HasSubstr("nearly parallel"));
}

TEST_F(Rates, IncludeSlowModesThatTurnQuickly) {
  expect_rates(
      4, interval(40, 0, 2 * pi) + "periodic = ['x']" + region("diffusion = 0.2\ndrift = [30]"),
      {0, 0.1 + 30i, 0.1 - 30i, 0.4 + 60i, 0.4 - 60i}, 1e-6);
  // A dozen real rates are nearer to 0 than the first pair is.
  expect_rates(4,
               "[mesh]\ngenerate = 'quadrilaterals'\ncells = [12, 6]\nupper = ['2*pi', "
               "'pi']\nperiodic = ['x']" +
                   region("diffusion = [0.2, 0.6]\ndrift = [50, 0]") + closed,
               {0, 0.1 + 50i, 0.1 - 50i, 0.3}, 1e-4);
  const std::complex<double> first = 0.1 + 1i * std::sqrt(0.99);
  expect_rates(4,
               square(10, 6) + region("diffusion = [0, 0.4]\ndrift = ['y', '-x - 0.2*y']") + closed,
               {0, first, std::conj(first), 0.2, 2.0 * first, 2.0 * std::conj(first)}, 1e-3);
}

TEST_F(Rates, HoldWithGrowthRobinWallsAndVanishingNoise) {
  expect_rates(4, interval(60, -8, 8) + region("diffusion = 2\nkilling = 'x^2 - 4'"), {-3, -1, 1},
               1e-6);
  expect_rates(4, interval(40) + region("diffusion = '2/pi^2'\nkilling = 1000"), {1001, 1004, 1009},
               1e-9);
  expect_rates(4, interval(40) + region("diffusion = 2") + wall("type = 'robin'\nrate = 1e-12"),
               {2e-12, pi * pi}, 1e-8);
  expect_rates(4, interval(100, 0, 40) + region("diffusion = '2*x'\ndrift = ['2 - x']") + closed,
               {0, 1, 2, 3}, 1e-7);
  expect_rates(3, interval(40) + region("diffusion = 'x*(1 - x)'"), {1, 3, 6}, 1e-5);
}

TEST_F(Rates, HaveBarsAndMeetATolerance) {
  const Answer answer = with_bars(
      rates(2, 2) + interval(6) + region("diffusion = 2\npotential = 'x > 0.5 ? 3 : 0'") + closed,
      {{"-tolerance", "1e-7"}});
  const double error = std::abs(rates_in(answer.numbers)[1] - pi * pi);
  EXPECT_LT(error, 1e-6);
  EXPECT_LE(error, rates_in(answer.numbers, &Number::bar)[1].real());
}

TEST_F(Rates, TakeSlepcsOptionsAndFewUnknowns) {
  const std::string unit = region("diffusion = '2/pi^2'");
  expect_rates(6, interval(1) + unit + closed, {0, 1}, 1e-4);
  EXPECT_THAT(refusal_of(rates(4, 3) + interval(1) + unit), HasSubstr("only 3 unknowns"));
  EXPECT_THAT(refusal_of(rates(4, 3) + interval(9) + unit + "source = 1"),
              HasSubstr("do not depend on a source"));
  expect_rates(4, interval(40) + unit, {1, 4, 9}, 1e-6, {.petsc = {{"-eps_type", "arnoldi"}}});
  EXPECT_THROW(
      with_bars(rates(6, 4) + interval(40) + unit, {{"-eps_max_it", "1"}, {"-eps_ncv", "8"}}),
      ConvergenceError);
}

}  // namespace
}  // namespace spdwg::test
