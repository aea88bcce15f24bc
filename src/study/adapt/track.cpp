#include "study/adapt/track.hpp"

namespace spdwg {
namespace {

// A number that does not settle at all is taken to have nine more such steps before it.
constexpr double slowest_ratio = 0.9;

double ratio_of(double now, double before) {
  return now < slowest_ratio * before ? now / before : slowest_ratio;
}

}  // namespace

std::vector<Number*> all_numbers(Findings& findings) {
  std::vector<Number*> all;
  for (Numbers& row : findings.history.rows) {
    for (Number& number : row) all.push_back(&number);
  }
  for (Number& number : findings.numbers) all.push_back(&number);
  return all;
}

const Track::Entry* Track::earlier(int rounds_ago, std::size_t index, std::size_t size) const {
  if (rounds_ago > rounds()) return nullptr;
  const std::vector<Entry>& entries = rounds_[rounds() - rounds_ago].entries;
  return entries.size() == size ? &entries[index] : nullptr;
}

void Track::add(Findings& findings, int degree) {
  const std::vector<Number*> numbers = all_numbers(findings);
  Round round{{}, 0, degree};
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    Number& number = *numbers[i];
    Entry& own =
        round.entries.emplace_back(Entry{number.value, number.bar, number.noise, number.scale});
    if (const Entry* last = earlier(1, i, numbers.size())) {
      const double step = own.value - last->value;
      const double size = std::max(0.0, std::abs(step) - own.noise - last->noise);
      own.step = std::copysign(size, step);
      double ratio = ratio_of(own.bar, last->bar);
      double held = 0;
      if (const Entry* before = earlier(2, i, numbers.size())) {
        // Unless three steps have gone one way, one far under the bar before it was small by
        // chance.
        const bool has_trend = own.step * last->step > 0 && own.step * before->step > 0;
        ratio = std::max(
            ratio, ratio_of(size, std::max(std::abs(last->step), has_trend ? 0 : before->bar)));
        if (degree == rounds_.back().degree)
          held = std::min(size, last->bar * std::pow(ratio_of(last->bar, before->bar), 2));
      }
      // Steps that alternate do not add up.
      const double rest = own.step * last->step < 0 ? ratio : ratio / (1 - ratio);
      if (number.scale > 0) number.bar = std::max({number.bar, rest * size, held});
    }
    if (number.scale > 0) round.worst = std::max(round.worst, number.relative_bar());
  }
  rounds_.push_back(std::move(round));
}

bool Track::refutes(int round) const {
  const Round& then = rounds_[round];
  for (std::size_t i = 0; i < then.entries.size(); ++i) {
    const Entry& own = then.entries[i];
    const Entry* now = earlier(1, i, then.entries.size());
    if (now != nullptr && own.scale > 0 &&
        std::abs(now->value - own.value) > 2 * then.worst * own.scale + 3 * now->noise)
      return true;
  }
  return false;
}

}  // namespace spdwg
