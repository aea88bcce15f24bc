#include "survey/formulas/surfaces.hpp"

#include <numbers>

#include "core/adjacency.hpp"

namespace spdwg {
namespace {

// Branches multiply. Beyond this many of one switch, a function is left with its kinks and jumps,
// which costs the surface its sharp corners.
constexpr int most_branches = 256;

// So that two ways to write a surface agree, though they round differently.
double without_last_bits(double value) {
  int exponent = 0;
  const double fraction = std::frexp(value, &exponent);
  return std::ldexp(std::round(std::ldexp(fraction, 46)), exponent - 46);
}

}  // namespace

int Surfaces::minus(int step, double value) {
  return value == 0 ? step : program_.apply(Op::subtract, step, program_.constant(value));
}

// What floor, ceil, round or mod takes the whole part of.
int Surfaces::rounded_part(const Step& step) {
  const int a = step.arguments[0];
  if (step.op == Op::mod) return program_.apply(Op::divide, a, step.arguments[1]);
  return minus(a, step.op == Op::round ? -0.5 : (step.op == Op::ceil ? -1 : 0));
}

// None if there are too many.
std::optional<std::vector<double>> Surfaces::whole_parts(int function) {
  const Interval range = bounds_of(program_.steps_of(function), box_, {arrays_}).value;
  if (!(range.high - range.low < most_branches)) return std::nullopt;
  std::vector<double> parts;
  for (int i = 0; i <= std::floor(range.high) - std::floor(range.low); ++i)
    parts.push_back(std::floor(range.low) + i);
  return parts;
}

// What a switch can come to; nothing if that is too much.
std::vector<int> Surfaces::branches_of(int number) {
  const Step step = program_[number];
  const auto& [a, b, c] = step.arguments;
  if (step.op == Op::abs) return {a, program_.apply(Op::negate, a)};
  if (step.op == Op::min || step.op == Op::max) return {a, b};
  if (step.op == Op::choice) return {b, c};
  if (step.op == Op::sign) return {program_.constant(-1), program_.constant(1)};
  if (step.op >= Op::less) return {program_.constant(0), program_.constant(1)};
  std::vector<int> branches;
  for (const double part : whole_parts(rounded_part(step)).value_or(std::vector<double>())) {
    const int whole = program_.constant(part);
    branches.push_back(step.op == Op::mod
                           ? program_.apply(Op::subtract, a, program_.apply(Op::multiply, b, whole))
                           : whole);
  }
  return branches;
}

void Surfaces::add_zeros(int function) {
  if ((program_[function].reads & any_axis) != 0 && functions_.insert(function).second)
    open_.push_back(function);
}

void Surfaces::add_switch(int number) {
  if (!switches_.insert(number).second) return;
  const Step step = program_[number];
  const int a = step.arguments[0];
  const int b = step.arguments[1];
  if (step.op == Op::abs || step.op == Op::sign || step.op == Op::choice || step.op >= Op::no) {
    add_zeros(a);
    if (step.op != Op::choice) add_zeros(b);
  } else if (step.op == Op::min || step.op == Op::max || step.op >= Op::less) {
    add_zeros(program_.apply(Op::subtract, a, b));
  } else if (const int part = rounded_part(step); const auto parts = whole_parts(part)) {
    for (const double whole : *parts) add_zeros(minus(part, whole));
  } else {
    add_zeros(program_.apply(
        Op::sin, program_.apply(Op::multiply, program_.constant(std::numbers::pi), part)));
  }
}

// Those that the value shows. What only decides a fixed switch is hidden by it.
void Surfaces::add_switches_in(int result) {
  std::vector<int> numbers = program_.leading_to(result);
  std::set<int> shown{result};
  for (; !numbers.empty(); numbers.pop_back()) {
    const int number = numbers.back();
    if (!shown.contains(number)) continue;
    const Step step = program_[number];
    std::span<const int> operands = step.operands();
    if (step.is_fixed_switch()) {
      add_switch(number);
      if (is_flat(step.op)) continue;
      if (step.op == Op::choice) operands = operands.subspan(1);
    }
    shown.insert(operands.begin(), operands.end());
  }
}

// The outermost switch goes first, so that each branch loses the switches of the others.
void Surfaces::expand(int function) {
  std::vector<int> variants{function};
  std::set<int> seen;
  while (!variants.empty()) {
    const int variant = variants.back();
    variants.pop_back();
    if (!seen.insert(variant).second) continue;
    if (!program_[variant].slopes) {
      add_switches_in(variant);
      continue;
    }
    const std::vector<int> numbers = program_.leading_to(variant);
    const auto outermost = std::find_if(numbers.rbegin(), numbers.rend(), [&](int number) {
      return program_[number].is_fixed_switch();
    });
    const bool goes_on = outermost != numbers.rend() && count(seen) < 4 * most_branches;
    const std::vector<int> branches = goes_on ? branches_of(*outermost) : std::vector<int>();
    if (branches.empty()) {
      add_switches_in(variant);
      add_smooth(variant);
    } else if (jumps(program_[*outermost].op)) {
      add_switch(*outermost);
    }
    for (const int branch : branches)
      variants.push_back(program_.replace(variant, *outermost, branch));
  }
}

Surfaces::Sum Surfaces::as_sum(int function) const {
  Sum sum;
  std::map<int, double> weights{{function, 1}};
  while (!weights.empty()) {
    const auto [number, weight] = *weights.rbegin();
    weights.erase(number);
    const Step& step = program_[number];
    const auto& [a, b, unused] = step.arguments;
    if (step.op == Op::constant) {
      sum.constant += weight * step.value;
    } else if (step.op == Op::negate) {
      weights[a] -= weight;
    } else if (step.op == Op::add || step.op == Op::subtract) {
      weights[a] += weight;
      weights[b] += step.op == Op::add ? weight : -weight;
    } else if (step.op == Op::multiply && program_[a].reads == 0) {
      weights[b] += weight * program_[a].value;
    } else if ((step.op == Op::multiply || step.op == Op::divide) && program_[b].reads == 0) {
      weights[a] += step.op == Op::divide ? weight / program_[b].value : weight * program_[b].value;
    } else if (weight != 0) {
      sum.terms.emplace_back(number, weight);
    }
  }
  return sum;
}

// Adds simpler surfaces that hold the one on which a step has this value, if it knows any. They
// take apart what would cross, or lie close together.
bool Surfaces::add_where_equal(int number, double value) {
  const Step step = program_[number];
  const int a = step.arguments[0];
  const int b = step.arguments[1];
  const auto times = [&](int p, int q) { return program_.apply(Op::multiply, p, q); };
  if (step.op == Op::multiply && a == b) {
    if (value > 0) add_zeros(minus(a, std::sqrt(value)));
    if (value > 0) add_zeros(minus(a, -std::sqrt(value)));
  } else if ((step.op == Op::multiply || step.op == Op::divide) && value == 0) {
    add_zeros(a);
    add_zeros(b);
  } else if (step.op == Op::divide) {
    add_zeros(program_.apply(Op::subtract, a, times(program_.constant(value), b)));
    add_zeros(b);
  } else if (step.op == Op::sqrt) {
    if (value > 0) add_zeros(minus(a, value * value));
  } else if (step.op == Op::hypot) {
    if (value > 0)
      add_zeros(minus(program_.apply(Op::add, times(a, a), times(b, b)), value * value));
  } else if (step.op == Op::exp) {
    if (value > 0) add_zeros(minus(a, std::log(value)));
  } else if (step.op == Op::atan2) {
    const auto exact = [&](double v) { return program_.constant(std::abs(v) < 1e-15 ? 0 : v); };
    add_zeros(program_.apply(Op::subtract, times(exact(std::cos(value)), a),
                             times(exact(std::sin(value)), b)));
  } else {
    return false;
  }
  return true;
}

void Surfaces::add_smooth(int function) {
  // A condition also changes where a root or a logarithm ends, and on an angle's branch cut.
  for (const int number : program_.leading_to(function)) {
    const Op op = program_[number].op;
    if (op == Op::sqrt || op == Op::log || op == Op::atan2)
      add_zeros(program_[number].arguments[0]);
  }
  const Sum sum = as_sum(function);
  if (sum.terms.empty()) return;
  const auto [first, scale] = sum.terms.front();
  const double value = -sum.constant / scale;
  if (!std::isfinite(value) || (sum.terms.size() == 1 && add_where_equal(first, value))) return;
  std::vector<double> name{without_last_bits(value)};
  for (const auto& [number, weight] : sum.terms)
    name.insert(name.end(), {1.0 * number, without_last_bits(weight / scale)});
  if (!known_.insert(name).second) return;
  found_.push_back(program_.steps_of(sum.terms.size() == 1 ? minus(first, value) : function));
}

std::vector<std::vector<Step>> Surfaces::add(const Formula& formula, bool is_condition,
                                             std::optional<double> t) {
  int result = program_.include(formula.steps());
  if (t && (formula.reads() & the_time) != 0)
    result = program_.replace(result, program_.input(time_input), program_.constant(*t));
  if (is_condition && (program_[result].reads & the_time) == 0) {
    add_zeros(result);
  } else {
    add_switches_in(result);
  }
  for (std::size_t next = 0; next < open_.size();) expand(open_[next++]);  // it grows meanwhile
  open_.clear();
  return std::exchange(found_, {});
}

std::optional<std::pair<int, double>> as_plane(std::span<const Step> surface) {
  const auto is_axis = [](const Step& step) {
    return step.op == Op::input && step.input < time_input;
  };
  const Step& last = surface.back();
  if (is_axis(last)) return {{last.input, 0}};
  const Step& a = surface[last.arguments[0]];
  const Step& b = surface[last.arguments[1]];
  if (last.op == Op::subtract && is_axis(a) && b.op == Op::constant) return {{a.input, b.value}};
  return std::nullopt;
}

std::vector<Step> step_at(int axis, double place) {
  Program program;
  const int coordinate = program.input(axis);
  return program.steps_of(program.apply(Op::less, coordinate, program.constant(place)));
}

}  // namespace spdwg
