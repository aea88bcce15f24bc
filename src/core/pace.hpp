// Telling early that a run will be long.
#pragma once

#include <optional>
#include <string>

namespace spdwg {

/// Work of more seconds than this is announced. Few would sit and wait for it.
inline constexpr double long_work = 600;

/// Seconds without a word that do not yet look like a hang.
inline constexpr double longest_silence = 2;

/// "40 minutes", "3 days" and so on.
std::string describe_seconds(double seconds);

/// Watches the steps of a run in time against the clock.
class Pace {
 public:
  /// Of a run from `t` to `end`, whose steps are even or adapt.
  Pace(double t, double end, bool is_even, double clock);

  struct Outlook {
    double steps;
    double seconds;
  };
  /// After a step to t: what is left, once that is known to be long work. It is given only once.
  std::optional<Outlook> after_step(double t, double clock);

 private:
  double end_;
  bool is_even_;
  bool has_told_ = false;
  // Steps are taken in stretches, each at least twice as long as the one before.
  double t_;
  double clock_;
  double steps_ = 0;
  double least_steps_;
  double mean_before_ = 0;  // the length of the last stretch's steps
};

}  // namespace spdwg
