#include "core/pace.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "core/text.hpp"

namespace spdwg {
namespace {

constexpr double least_seconds = 1;  // of a stretch, so that a hiccup of the machine counts little
// The first even steps hold the solver's set-up. Adaptive ones stay short while a start smooths out
// and decays, which takes some hundreds, and then grow by orders of magnitude.
constexpr double least_even_steps = 10;
constexpr double least_adaptive_steps = 300;
constexpr double settled_growth = 1.3;  // from one stretch to the next; steps that follow t double

}  // namespace

std::string describe_seconds(double seconds) {
  constexpr std::array<std::pair<double, const char*>, 4> units{
      {{365.25 * 86400, "years"}, {86400, "days"}, {3600, "hours"}, {60, "minutes"}}};
  for (const auto& [length, name] : units) {
    if (seconds >= 2 * length) return fmt::format("{:.3g} {}", std::round(seconds / length), name);
  }
  return fmt::format("{:.0f} seconds", seconds);
}

Pace::Pace(double t, double end, bool is_even, double clock)
    : end_(end),
      is_even_(is_even),
      t_(t),
      clock_(clock),
      least_steps_(is_even ? least_even_steps : least_adaptive_steps) {}

std::optional<Pace::Outlook> Pace::after_step(double t, double clock) {
  if (has_told_ || ++steps_ < least_steps_ || clock - clock_ < least_seconds) return std::nullopt;
  const double mean = (t - t_) / steps_;
  const Outlook left{(end_ - t) / mean, (end_ - t) / (t - t_) * (clock - clock_)};
  has_told_ = (is_even_ || mean < settled_growth * mean_before_) && left.seconds > long_work;
  t_ = t;
  clock_ = clock;
  least_steps_ = 2 * std::exchange(steps_, 0);
  mean_before_ = mean;
  return has_told_ ? std::optional(left) : std::nullopt;
}

}  // namespace spdwg
