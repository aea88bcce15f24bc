#include "core/pace.hpp"

#include <cmath>

#include "support/support.hpp"

namespace spdwg::test {
namespace {

// What is told of a run whose steps take 0.01 s each, with the clock at the time of telling.
std::vector<std::pair<double, Pace::Outlook>> told(double end, bool is_even,
                                                   const std::function<double(int)>& length) {
  std::vector<std::pair<double, Pace::Outlook>> all;
  Pace pace(0, end, is_even, 0);
  double t = 0;
  for (int step = 1; step <= 100000 && (t += length(step)) < end; ++step) {
    if (const auto left = pace.after_step(t, 0.01 * step)) all.emplace_back(0.01 * step, *left);
  }
  return all;
}

TEST(Pace, TellsOfLongWorkEarlyAndOnce) {
  for (const bool is_even : {true, false}) {
    const auto all = told(1, is_even, [](int) { return 1e-9; });
    ASSERT_EQ(all.size(), 1);
    EXPECT_LT(all[0].first, is_even ? 1.1 : 10);
    EXPECT_NEAR(all[0].second.steps, 1e9, 1e4);
    EXPECT_EQ(describe_seconds(all[0].second.seconds), "116 days");
  }
}

TEST(Pace, IsSilentOnShortWorkAndOnStepsThatGrow) {
  EXPECT_TRUE(told(1, true, [](int) { return 1e-4; }).empty());
  EXPECT_TRUE(
      told(1e30, false, [](int step) { return std::pow(1.02, std::max(step, 500)); }).empty());
}

}  // namespace
}  // namespace spdwg::test
