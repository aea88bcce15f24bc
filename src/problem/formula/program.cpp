#include "problem/formula/program.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <queue>

#include "core/adjacency.hpp"

namespace spdwg {
namespace {

int place_among(const std::vector<int>& rising, int step) {
  return static_cast<int>(std::lower_bound(rising.begin(), rising.end(), step) - rising.begin());
}

}  // namespace

int Program::add(const Step& step) {
  const auto [known, is_new] = numbers_.try_emplace(
      {step.op, step.arguments, step.input, std::bit_cast<std::uint64_t>(step.value)},
      count(steps_));
  if (is_new) steps_.push_back(step);
  return known->second;
}

int Program::constant(double value) {
  return add({.value = value});
}

int Program::input(int index) {
  return add({.op = Op::input,
              .input = index,
              .reads = static_cast<Inputs>(1 << std::min(index, first_array_input)),
              .slopes = index < time_input});
}

int Program::power(int base, int exponent) {
  if (exponent == 1) return base;
  const int half = power(base, exponent / 2);
  const int square = apply(Op::multiply, half, half);
  return exponent % 2 == 0 ? square : apply(Op::multiply, square, base);
}

int Program::apply(Op op, int a, int b, int c) {
  const Function& function = function_of(op);
  Step step{op, {a, function.arguments > 1 ? b : a, function.arguments > 2 ? c : a}};
  for (const int argument : step.operands()) {
    step.reads |= steps_[argument].reads;
    step.slopes = step.slopes || steps_[argument].slopes;
  }
  if (step.reads == 0) {
    std::array<double, 4> values{steps_[a].value, steps_[step.arguments[1]].value,
                                 steps_[step.arguments[2]].value};
    function.run(1, &values[3], values.data(), &values[1], &values[2]);
    return constant(values[3]);
  }
  if (op == Op::choice && steps_[a].reads == 0) return steps_[a].value != 0 ? b : c;
  if (op == Op::pow && steps_[b].reads == 0) {
    const double exponent = steps_[b].value;
    if (exponent >= 1 && exponent <= 8 && exponent == std::floor(exponent))
      return power(a, static_cast<int>(exponent));
  }
  if (is_switch(op)) step.decides = op == Op::choice ? steps_[a].reads : step.reads;
  if (op == Op::choice) step.slopes = steps_[b].slopes || steps_[c].slopes;
  if (is_flat(op)) step.slopes = false;
  return add(step);
}

int Program::include(std::span<const Step> steps) {
  std::vector<int> own;
  for (const Step& step : steps) {
    const auto& [a, b, c] = step.arguments;
    own.push_back(step.operands().empty() ? add(step) : apply(step.op, own[a], own[b], own[c]));
  }
  return own.back();
}

int Program::replace(int result, int from, int to) {
  const std::vector<int> old = leading_to(result);
  std::vector<int> fresh = old;
  for (int i = place_among(old, from); i < count(old); ++i) {
    Step step = steps_[old[i]];
    if (old[i] == from) {
      fresh[i] = to;
    } else if (!step.operands().empty()) {
      for (int& argument : step.arguments) argument = fresh[place_among(old, argument)];
      fresh[i] = apply(step.op, step.arguments[0], step.arguments[1], step.arguments[2]);
    }
  }
  return fresh.back();
}

std::vector<int> Program::leading_to(int result) const {
  std::vector<int> found;
  std::priority_queue<int> open;
  for (open.push(result); !open.empty();) {
    const int step = open.top();
    open.pop();
    if (!found.empty() && found.back() == step) continue;
    found.push_back(step);
    for (const int argument : steps_[step].operands()) open.push(argument);
  }
  std::reverse(found.begin(), found.end());
  return found;
}

std::vector<Step> Program::steps_of(int result) const {
  const std::vector<int> needed = leading_to(result);
  std::vector<Step> steps;
  for (const int number : needed) {
    Step& step = steps.emplace_back(steps_[number]);
    for (int& argument : step.arguments) argument = place_among(needed, argument);
  }
  return steps;
}

}  // namespace spdwg
