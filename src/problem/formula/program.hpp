// Formulas as lists of steps.
#pragma once

#include <array>
#include <span>
#include <tuple>
#include <vector>

#include "problem/formula/operations.hpp"

namespace spdwg {

/// Inputs 0 to 2 are the coordinates. The time and the cell arrays follow.
inline constexpr int time_input = 3;
inline constexpr int first_array_input = 4;

/// A set of inputs. Bit i is input i, and the last stands for all cell arrays.
using Inputs = std::uint8_t;
inline constexpr Inputs any_axis = 7;
inline constexpr Inputs the_time = 1 << time_input;

struct Step {
  Op op = Op::constant;
  std::array<int, 3> arguments{};  ///< earlier steps; those that it does not take repeat the first
  int input = -1;
  double value = 0;     ///< of a constant
  Inputs reads = 0;     ///< what its value depends on
  Inputs decides = 0;   ///< for a switch, what its state depends on
  bool slopes = false;  ///< whether it varies in space between the switches

  [[nodiscard]] std::span<const int> operands() const {
    return std::span(arguments).first(function_of(op).arguments);
  }
  /// Whether it switches on a surface that stays where it is.
  [[nodiscard]] bool is_fixed_switch() const {
    return (decides & any_axis) != 0 && (decides & the_time) == 0;
  }
  [[nodiscard]] bool is_moving_switch() const {
    return (decides & any_axis) != 0 && (decides & the_time) != 0;
  }
};

/// Equal parts are computed once, and constant ones as it is built.
class Program {
 public:
  /// Each of these returns the number of a step.
  int constant(double value);
  int input(int index);
  int apply(Op op, int a, int b = 0, int c = 0);
  /// The last of another program's steps.
  int include(std::span<const Step> steps);
  /// What `result` becomes with `to` in the place of `from`.
  int replace(int result, int from, int to);

  const Step& operator[](int step) const { return steps_[step]; }
  /// The steps that lead to this one, rising and with itself.
  [[nodiscard]] std::vector<int> leading_to(int result) const;
  /// Those as a list of their own.
  [[nodiscard]] std::vector<Step> steps_of(int result) const;

 private:
  int add(const Step& step);
  int power(int base, int exponent);

  std::vector<Step> steps_;
  /// Of the steps, by their first four parts.
  std::map<std::tuple<Op, std::array<int, 3>, int, std::uint64_t>, int> numbers_;
};

}  // namespace spdwg
