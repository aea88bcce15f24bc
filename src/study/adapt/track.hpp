#pragma once

#include "analysis/history.hpp"

namespace spdwg {

/// Those of each output, and those of the end.
std::vector<Number*> all_numbers(Findings& findings);

/// How the numbers have moved from round to round. A bar comes from the degrees on one mesh, which
/// can agree by chance, or be off alike at a singularity. Neither outlasts a change of mesh.
class Track {
 public:
  /// Takes the next round, and widens each bar to what is still to come if the number goes on as
  /// it has: its last step, times r / (1 - r). The ratio r is that of its last two bars, or of its
  /// last two steps if that is larger. And while the degree stays the same, a bar that falls by
  /// more than the square of its last ratio is held to that, or to the step.
  void add(Findings& findings, int degree);

  [[nodiscard]] int rounds() const { return count(rounds_); }
  /// Whether a number has since moved far beyond the largest relative bar of that round.
  [[nodiscard]] bool refutes(int round) const;

 private:
  struct Entry {
    double value = 0;
    double bar = 0;  // as the degrees gave it
    double noise = 0;
    double scale = 0;
    double step = 0;  // from the round before, without what noise accounts for
  };
  struct Round {
    std::vector<Entry> entries;
    double worst = 0;
    int degree = 0;
  };

  [[nodiscard]] const Entry* earlier(int rounds_ago, std::size_t index, std::size_t size) const;

  std::vector<Round> rounds_;
};

}  // namespace spdwg
