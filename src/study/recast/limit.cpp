#include "study/recast/limit.hpp"

#include "study/adapt/track.hpp"

namespace spdwg {
namespace {

// Of a change that the two bars account for, this share may yet be the limit's.
constexpr double unclear_share = 0.15;
// Changes that shrink by less than this ratio do not settle.
constexpr double no_shrinking = 0.9;
// In a box of twice the width, the edge of a continuum is a quarter as far. A true rate's error
// falls exponentially.
constexpr double edge_ratio = 0.1;

}  // namespace

void Limit::add(Findings& findings) {
  const std::vector<Number*> numbers = all_numbers(findings);
  std::vector<Entry> entries;
  has_compared_ = last_.size() == numbers.size();
  worst_ = {};
  runaway_ = {};
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    Number& number = *numbers[i];
    Entry& own = entries.emplace_back(Entry{number.value, number.bar});
    if (!has_compared_) continue;
    const Entry& last = last_[i];
    const double size = std::abs(own.value - last.value);
    const double excess = std::max(0.0, size - own.bar - last.bar);
    if (excess > unclear_share * tolerance_ * number.scale) {
      own.change = own.value - last.value;
      own.relative = size / std::max(std::abs(own.value), std::abs(last.value));
    }
    // With no earlier change to go by, the next is taken to be half of this one.
    const double ratio = last.change != 0 ? size / std::abs(last.change) : 0.5;
    const double shrinking = std::min(ratio, no_shrinking);
    number.bar += unclear_share * size + excess * shrinking / (1 - shrinking);
    if (number.scale == 0) number.scale = number.bar;
    if (number.kind == Number::Kind::mass && !mass_counts_) continue;
    if (own.change * last.change > 0 &&
        (number.kind == Number::Kind::rate
             ? own.change < 0 && ratio > edge_ratio
             : ratio > no_shrinking || own.relative > no_shrinking * last.relative))
      own.times = last.times + 1;
    const bool is_rate = number.kind == Number::Kind::rate;
    if (own.times > 0 &&
        (is_rate != (runaway_.number.kind == Number::Kind::rate) ? is_rate
                                                                 : own.times > runaway_.times))
      runaway_ = {number, last.value, own.times};
    if (!(number.relative_bar() <= worst_.relative_bar())) worst_ = number;
  }
  last_ = std::move(entries);
}

bool Limit::is_reached() const {
  return has_compared_ && runaway_.times == 0 && worst_.relative_bar() <= tolerance_;
}

}  // namespace spdwg
