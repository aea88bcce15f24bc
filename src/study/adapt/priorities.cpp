#include "study/adapt/priorities.hpp"

#include "analysis/doubts.hpp"
#include "core/petsc.hpp"

namespace spdwg {

Priorities::Priorities(double tolerance, bool may_relax)
    : slack_(std::max(1.0, trusted_bar / tolerance)) {
  using enum Number::Kind;
  constexpr std::array kinds{probe, integral, rate};
  const int chosen =
      choose(as_option("tolerance_for"), find_option("-tolerance_for").value_or("all"),
             {"probes", "integrals", "rates", "all"});
  if (chosen < count(kinds) && may_relax) asked_ = kinds[chosen];
}

Numbers Priorities::weighed(Numbers numbers) const {
  const auto is_asked = [&](const Number& number) {
    return (number.kind == Number::Kind::frequency ? Number::Kind::rate : number.kind) == asked_;
  };
  if (std::ranges::none_of(numbers, is_asked)) return numbers;
  for (Number& number : numbers) number.scale *= is_asked(number) ? 1 : slack_;
  return numbers;
}

}  // namespace spdwg
