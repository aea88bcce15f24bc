// Barriers and layers, against closed forms and quadrature.
#include "support/support.hpp"

namespace spdwg::test {
namespace {

Answer chosen(const std::string& text, Preset preset = Preset::automatic) {
  return solve(text, {.preset = preset, .form = Form::automatic});
}

TEST(Kramers, IsRightUpTo50kT) {
  EXPECT_NEAR(kramers_time(10), 25527.1, 0.1);
  for (const double barrier : {10.0, 20.0, 30.0, 35.0, 40.0, 48.2, 49.75, 49.8, 50.0}) {
    EXPECT_NEAR(chosen(kramers(barrier, 96, 3)).probes[0] / kramers_time(barrier), 1,
                barrier < 45 ? 0.005 : 0.01)
        << barrier;
  }
  EXPECT_NEAR(chosen(kramers(10, 24, 3)).probes[0] / kramers_time(10), 1, 0.005);
  EXPECT_NEAR(chosen(kramers(10, 96, 2)).probes[0] / kramers_time(10), 1, 0.024);
}

TEST(Kramers, IsRightOrFailsBeyondThePrecision) {
  for (const auto& [barrier, preset] : {std::pair(60, Preset::direct),
                                        {80, Preset::direct},
                                        {35, Preset::coupled},
                                        {50, Preset::iterative}}) {
    try {
      EXPECT_NEAR(chosen(kramers(barrier, 192, 3), preset).probes[0] / kramers_time(barrier), 1,
                  0.01);
    } catch (const ConvergenceError& error) {
      EXPECT_THAT(error.what(), HasSubstr("kT"));
    }
  }
}

TEST(Traps, AreRightWithNoOptionGiven) {
  const std::vector<std::string> resolved{
      "layer-200", "layer-10000", "uphill", "uphill-residual", "washboard", "fene", "exclusive-or"};
  int checked = 0;
  for (const Row& row : read_table(source_path("tests/data/traps/expected.csv"), ',')) {
    if (std::count(resolved.begin(), resolved.end(), row.at("case")) == 0) continue;
    const Answer answer = chosen(stored_case("traps/" + row.at("case")));
    const double found = answer.probes.empty() ? answer.integrals.at(0).second : answer.probes[0];
    EXPECT_NEAR(found / std::stod(row.at("truth")), 1, 0.02) << row.at("case");
    ++checked;
  }
  EXPECT_EQ(checked, count(resolved));
}

TEST(Traps, DrawAWarningInThePapersForm) {
  EXPECT_THAT(join(solve(stored_case("traps/uphill")).warnings),
              HasSubstr("15 kT across the domain"));
  try {
    EXPECT_THAT(join(solve(stored_case("traps/uphill-residual")).warnings),
                HasSubstr("rounding may have spoilt"));
  } catch (const ConvergenceError& error) {
    EXPECT_THAT(error.what(), HasSubstr("did not converge"));
  }
}

TEST(Wells, GetTheirShares) {
  EXPECT_NEAR(chosen(two_wells(10, "32, 32", 3)).integrals[0].second, 0.40334, 9e-4);
  EXPECT_NEAR(chosen(two_wells(10, "48, 48", 3)).integrals[0].second, 0.40334, 2e-4);
}

TEST(Wells, GetTheirSharesUpTo50kT) {
  for (const double barrier : {45.0, 48.0, 49.5, 50.0}) {
    const Answer answer = chosen(
        "[problem]\ntype = 'stationary'\n[scheme]\nk = 5\n" + generated("intervals", 1, 128) +
        fmt::format("lower = [-2]\nupper = [2]\n[[region]]\ndiffusion = 'x > 0 ? 2 : 1'\npotential "
                    "= '{}*(x^2 - 1)^2 + (x > 0)'\n",
                    barrier) +
        "[[boundary]]\ntype = 'reflecting'\n[output]\nintegrals = {right = 'x > 0'}");
    EXPECT_NEAR(answer.integrals[0].second, 1 / (1 + std::exp(1)), 1e-4) << barrier;
  }
}

TEST(SlowMode, IsFoundByEveryPreset) {
  for (const int barrier : {10, 20}) {
    const Answer share = chosen(two_wells(barrier, "64, 24", 3), Preset::lu);
    const Answer time = chosen(kramers(barrier, 96, 3), Preset::lu);
    for (const Preset preset : {Preset::direct, Preset::iterative, Preset::coupled}) {
      const Answer answer = chosen(two_wells(barrier, "64, 24", 3), preset);
      EXPECT_NEAR(answer.integrals[0].second / share.integrals[0].second, 1, 1e-5) << barrier;
      EXPECT_NEAR(answer.statistics.mass, 1, 1e-10);
      EXPECT_NEAR(chosen(kramers(barrier, 96, 3), preset).probes[0] / time.probes[0], 1, 1e-5)
          << barrier;
    }
  }
}

TEST(SlowMode, SetsACommittorInAWell) {
  // V = 20 (x^2 - 1) - x between two barriers. By quadrature of exp(V).
  std::array<double, 2> halves{};
  for (int i = 0; i < 200000; ++i) {
    const double x = -1 + (i + 0.5) / 100000;
    halves[x > 0 ? 1 : 0] += std::exp(20 * (x * x - 1) - x);
  }
  for (const Preset preset : {Preset::direct, Preset::iterative, Preset::coupled}) {
    const Answer answer = chosen(
        "[problem]\ntype = 'committor'\n[mesh]\ngenerate = 'quadrilaterals'\ncells = [64, 2]\n"
        "lower = [-1, 0]\nupper = [1, 0.1]\n[scheme]\nk = 5\n[[region]]\ndiffusion = 2\n"
        "drift = ['1 - 40*x', 0]\n[[boundary]]\ntag = 'xmin'\n[[boundary]]\ntag = 'xmax'\nvalue = "
        "1\n"
        "[[boundary]]\ntype = 'reflecting'\n[output]\nprobes = [[0, 0.03]]",
        preset);
    EXPECT_NEAR(answer.probes[0], halves[0] / (halves[0] + halves[1]), 1e-4);
  }
}

}  // namespace
}  // namespace spdwg::test
