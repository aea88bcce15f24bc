#include "survey/formulas/bounds.hpp"

#include <numbers>

#include "core/adjacency.hpp"

namespace spdwg {
namespace {

constexpr double half_turn = std::numbers::pi;

// Of a monotone function, on the part of `a` where it has values.
Interval image(double (*function)(double), const Interval& a,
               const Interval& domain = Interval::all()) {
  const Interval part{std::max(a.low, domain.low), std::min(a.high, domain.high)};
  return part.is_empty() ? Interval::none() : hull(function(part.low), function(part.high));
}

constexpr Interval not_negative{0, Interval::endless};

Interval root_of(const Interval& a) {
  return image(std::sqrt, a, not_negative);
}

// Whether it holds `phase` plus a multiple of the period.
bool holds_phase(const Interval& a, double phase, double period) {
  return std::floor((a.high - phase) / period) >= std::ceil((a.low - phase) / period);
}

Interval wave(double (*function)(double), double crest, const Interval& a) {
  Interval ends = image(function, a);
  if (holds_phase(a, crest, 2 * half_turn)) ends.high = 1;
  if (holds_phase(a, crest + half_turn, 2 * half_turn)) ends.low = -1;
  return ends;
}

Interval raised(const Interval& a, double exponent) {
  const auto of = [&](const Interval& base) {
    return hull(std::pow(base.low, exponent), std::pow(base.high, exponent));
  };
  if (exponent != std::floor(exponent))
    return a.high >= 0 ? of({std::max(a.low, 0.0), a.high}) : Interval::none();
  if (exponent < 0) return reciprocal(raised(a, -exponent));
  return of(std::fmod(exponent, 2) == 0 ? magnitude(a) : a);
}

// The values of a smooth function of one argument, and those of its derivative.
std::array<Interval, 2> with_derivative(Op op, const Interval& a) {
  const auto secant = [&] { return reciprocal(root_of(1 - squared(a))); };
  const auto bell = [&] { return 2 * std::numbers::inv_sqrtpi * image(std::exp, -squared(a)); };
  const auto logarithm = [&](double of_base) -> std::array<Interval, 2> {
    return {1 / of_base * image(std::log, a, not_negative),
            1 / of_base * reciprocal({std::max(a.low, 0.0), a.high})};
  };
  switch (op) {
    case Op::sin:
      return {wave(std::sin, half_turn / 2, a), wave(std::cos, 0, a)};
    case Op::cos:
      return {wave(std::cos, 0, a), -wave(std::sin, half_turn / 2, a)};
    case Op::tan:
      if (holds_phase(a, half_turn / 2, half_turn)) return {Interval::all(), Interval::all()};
      return {image(std::tan, a), 1 + squared(image(std::tan, a))};
    case Op::asin:
      return {image(std::asin, a, {-1, 1}), secant()};
    case Op::acos:
      return {image(std::acos, a, {-1, 1}), -secant()};
    case Op::atan:
      return {image(std::atan, a), reciprocal(1 + squared(a))};
    case Op::sinh:
      return {image(std::sinh, a), image(std::cosh, magnitude(a))};
    case Op::cosh:
      return {image(std::cosh, magnitude(a)), image(std::sinh, a)};
    case Op::tanh:
      return {image(std::tanh, a), squared(reciprocal(image(std::cosh, magnitude(a))))};
    case Op::asinh:
      return {image(std::asinh, a), reciprocal(root_of(1 + squared(a)))};
    case Op::acosh:
      return {image(std::acosh, a, {1, Interval::endless}), reciprocal(root_of(squared(a) - 1))};
    case Op::atanh:
      return {image(std::atanh, a, {-1, 1}), squared(secant())};
    case Op::exp:
      return {image(std::exp, a), image(std::exp, a)};
    case Op::log:
      return logarithm(1);
    case Op::log2:
      return logarithm(std::numbers::ln2);
    case Op::log10:
      return logarithm(std::numbers::ln10);
    case Op::sqrt:
      return {root_of(a), 0.5 * reciprocal(root_of(a))};
    case Op::cbrt:
      return {image(std::cbrt, a), reciprocal(3 * squared(image(std::cbrt, a)))};
    case Op::erf:
      return {image(std::erf, a), bell()};
    case Op::erfc:
      return {image(std::erfc, a), -bell()};
    default:
      return {-a, -1};
  }
}

// The chain rule, from the derivatives by the two arguments.
Bounds chained(const Interval& value, const Bounds& a, const Interval& by_a, const Bounds& b = {},
               const Interval& by_b = 0) {
  Bounds result{value};
  for (const auto& [argument, by] : {std::pair{&a, by_a}, std::pair{&b, by_b}}) {
    if (by.is_zero()) continue;
    for (int i = 0; i < 3; ++i) {
      if (!argument->slopes[i].is_zero())
        result.slopes[i] = result.slopes[i] + by * argument->slopes[i];
    }
    result.jumps |= argument->jumps;
    result.switches |= argument->switches;
  }
  return result;
}

Inputs axes_of(const Bounds& a) {
  Inputs axes = a.switches;
  for (int i = 0; i < 3; ++i) axes |= a.slopes[i].is_zero() ? 0 : 1 << i;
  return axes;
}

Bounds jumping(Bounds bounds, Inputs axes) {
  bounds.jumps |= axes;
  bounds.switches |= axes;
  return bounds;
}

Bounds one_of(const Bounds& a, const Bounds& b) {
  Bounds result{hull(a.value, b.value)};
  for (int i = 0; i < 3; ++i) result.slopes[i] = hull(a.slopes[i], b.slopes[i]);
  result.jumps = a.jumps | b.jumps;
  result.switches = a.switches | b.switches;
  return result;
}

Bounds difference(const Bounds& a, const Bounds& b) {
  return chained(a.value - b.value, a, 1, b, -1);
}

Bounds opposite(const Bounds& a) {
  return chained(-a.value, a, -1);
}

Bounds larger(const Bounds& a, const Bounds& b) {
  if (a.value.low >= b.value.high) return a;
  if (b.value.low >= a.value.high) return b;
  Bounds result = one_of(a, b);
  result.value.low = std::fmax(a.value.low, b.value.low);
  result.switches |= axes_of(a) | axes_of(b);
  return result;
}

// A flat switch that takes these values, by its argument.
Bounds flat(const Interval& values, const Bounds& argument) {
  return jumping({values}, values.width() > 0 ? axes_of(argument) : 0);
}

// Whether it may be at an end of its range on more than a surface.
bool may_rest(const Bounds& a) {
  return a.switches != 0 || a.value.width() == 0;
}

Bounds is_positive(const Bounds& a) {
  const bool always = a.value.low > 0 || (a.value.low == 0 && !may_rest(a));
  return flat({always ? 1.0 : 0.0, a.value.high > 0 ? 1.0 : 0.0}, a);
}

Bounds is_true(const Bounds& a) {
  if (a.value.is_zero()) return {0};
  return a.value.low <= 0 && a.value.high >= 0 && may_rest(a) ? flat({0, 1}, a) : Bounds{1};
}

Bounds negation(const Bounds& truth) {
  return chained(1 - truth.value, truth, -1);
}

Bounds conjunction(const Bounds& a, const Bounds& b) {
  return chained(a.value * b.value, a, b.value, b, a.value);
}

Bounds whole_part(const Bounds& a) {
  Interval whole = image(std::floor, a.value);
  if (whole.high == a.value.high && !may_rest(a)) whole.high -= 1;
  return flat(whole, a);
}

Bounds quotient(const Bounds& a, const Bounds& b) {
  const Interval inverse = reciprocal(b.value);
  return chained(a.value * inverse, a, inverse, b, -a.value * squared(inverse));
}

Bounds power_of(const Bounds& a, const Bounds& b) {
  if (const double p = b.value.low; p == b.value.high)
    return chained(raised(a.value, p), a, p * raised(a.value, p - 1));
  const auto [logarithm, inverse] = with_derivative(Op::log, a.value);
  const Interval value = image(std::exp, b.value * logarithm);
  return chained(value, a, value * b.value * inverse, b, value * logarithm);
}

Bounds angle_of(const Bounds& y, const Bounds& x) {
  const Interval inverse = reciprocal(squared(x.value) + squared(y.value));
  Bounds result = chained({-half_turn, half_turn}, y, x.value * inverse, x, -y.value * inverse);
  if (x.value.low < 0 && y.value.has_both_signs()) return jumping(result, axes_of(y));
  result.value = Interval::none();
  for (const double up : {y.value.low, y.value.high}) {
    for (const double along : {x.value.low, x.value.high})
      result.value = hull(result.value, std::atan2(up == 0 && y.value.low < 0 ? -0.0 : up, along));
  }
  return result;
}

Bounds length_of(const Bounds& a, const Bounds& b) {
  const Interval p = magnitude(a.value);
  const Interval q = magnitude(b.value);
  const Interval value{std::hypot(p.low, q.low), std::hypot(p.high, q.high)};
  const auto cosine = [&](const Interval& side) {
    const Interval ratio = side * reciprocal(value);
    return Interval(std::max(ratio.low, -1.0), std::min(ratio.high, 1.0));
  };
  return chained(value, a, cosine(a.value), b, cosine(b.value));
}

Bounds remainder_of(const Bounds& a, const Bounds& b) {
  const Bounds whole = whole_part(quotient(a, b));
  const Interval value =
      whole.value.width() > 0 ? hull(0, b.value) : a.value - b.value * whole.value;
  return jumping(chained(value, a, 1, b, -whole.value), whole.jumps);
}

Bounds of_switch(Op op, const Bounds& a, const Bounds& b, const Bounds& c) {
  switch (op) {
    case Op::abs: {
      Bounds result = larger(a, opposite(a));
      result.value = magnitude(a.value);
      return result;
    }
    case Op::min:
      return opposite(larger(opposite(a), opposite(b)));
    case Op::max:
      return larger(a, b);
    case Op::choice: {
      const Bounds truth = is_true(a);
      if (truth.value.width() > 0) return jumping(one_of(b, c), truth.jumps);
      return truth.value.is_zero() ? c : b;
    }
    case Op::mod:
      return remainder_of(a, b);
    case Op::sign:
      return difference(is_positive(a), is_positive(opposite(a)));
    case Op::floor:
      return whole_part(a);
    case Op::ceil:
      return opposite(whole_part(opposite(a)));
    case Op::round:
      return may_rest(a) ? flat(image(std::round, a.value), a) : whole_part(difference(a, {-0.5}));
    case Op::less:
      return is_positive(difference(b, a));
    case Op::at_most:
      return negation(is_positive(difference(a, b)));
    case Op::greater:
      return is_positive(difference(a, b));
    case Op::at_least:
      return negation(is_positive(difference(b, a)));
    case Op::equal:
      return negation(is_true(difference(a, b)));
    case Op::unequal:
      return is_true(difference(a, b));
    case Op::no:
      return negation(is_true(a));
    case Op::both:
      return conjunction(is_true(a), is_true(b));
    default:
      return negation(conjunction(negation(is_true(a)), negation(is_true(b))));
  }
}

Bounds of_operation(Op op, const Bounds& a, const Bounds& b, const Bounds& c) {
  if (is_switch(op)) return of_switch(op, a, b, c);
  switch (op) {
    case Op::add:
      return chained(a.value + b.value, a, 1, b, 1);
    case Op::subtract:
      return &a == &b ? Bounds{0} : difference(a, b);
    case Op::multiply:
      if (&a == &b) return chained(squared(a.value), a, 2 * a.value);
      return chained(a.value * b.value, a, b.value, b, a.value);
    case Op::divide:
      return quotient(a, b);
    case Op::pow:
      return power_of(a, b);
    case Op::atan2:
      return angle_of(a, b);
    case Op::hypot:
      return length_of(a, b);
    default: {
      const auto [value, derivative] = with_derivative(op, a.value);
      return chained(value, a, derivative);
    }
  }
}

}  // namespace

Bounds bounds_of(std::span<const Step> steps, const Box& box, const Setting& setting) {
  thread_local std::vector<Bounds> all;
  all.resize(steps.size());
  for (int i = 0; i < count(steps); ++i) {
    const Step& step = steps[i];
    if (step.op == Op::constant) {
      all[i] = {step.value};
    } else if (step.op != Op::input) {
      const auto& [a, b, c] = step.arguments;
      all[i] = of_operation(step.op, all[a], all[b], all[c]);
      // Across a pole the value goes against the sign of its slope.
      if (all[i].value.low == -Interval::endless && all[i].value.high == Interval::endless) {
        for (Interval& slope : all[i].slopes) slope = slope.is_zero() ? slope : Interval::all();
      }
    } else if (step.input < time_input) {
      all[i] = {{box.lower[step.input], box.upper[step.input]}};
      all[i].slopes[step.input] = all[i].value.width() > 0 ? 1 : 0;
    } else {
      all[i] = {step.input == time_input ? setting.t
                                         : setting.arrays[step.input - first_array_input]};
    }
  }
  return all.back();
}

}  // namespace spdwg
