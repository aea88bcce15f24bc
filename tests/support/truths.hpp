// Short ways to state a case, and to hold its numbers against true values.
#pragma once

#include <numbers>

#include "support/support.hpp"

namespace spdwg::test {

using std::numbers::pi;

inline constexpr const char* closed = "\n[[boundary]]\ntype = 'no-flux'\n";

inline std::string problem(const std::string& type, int k = 3) {
  return fmt::format("[scheme]\nk = {}\n[problem]\ntype = '{}'\n", k, type);
}

inline std::string interval(int cells, double lower = 0, double upper = 1) {
  return generated("intervals", 1, cells) +
         fmt::format("lower = [{}]\nupper = [{}]\n", lower, upper);
}

/// The square (-half, half)^2.
inline std::string square(int cells, double half) {
  return generated("quadrilaterals", 2, cells) +
         fmt::format("lower = [-{0}, -{0}]\nupper = [{0}, {0}]\n", half);
}

inline std::string region(const std::string& keys) {
  return "\n[[region]]\n" + keys + "\n";
}

inline std::string wall(const std::string& keys) {
  return "\n[[boundary]]\n" + keys + "\n";
}

inline std::string probe(const std::string& point) {
  return "\n[output]\nprobes = [[" + point + "]]\n";
}

/// By the two-point Gauss rule on even steps.
template <class F>
double integral(const F& f, double from, double to, int steps = 2000) {
  const double h = (to - from) / steps;
  double sum = 0;
  for (int i = 0; i < steps; ++i) {
    for (const double side : {-0.5, 0.5})
      sum += h / 2 * f(from + h * (i + 0.5 + side * std::numbers::inv_sqrt3));
  }
  return sum;
}

/// As a user would: in the form that spdwg picks, and with error bars.
inline Answer with_bars(const std::string& text,
                        const std::map<std::string, std::string>& options = {}) {
  return solve(text, {.petsc = options, .form = Form::automatic, .estimate = Estimate::always});
}

/// The first probe must be within a relative tolerance of the truth, and within its own error bar.
inline Answer expect_probe(const std::string& text, double truth, double tolerance,
                           const std::map<std::string, std::string>& options = {}) {
  Answer answer = with_bars(text, options);
  const Number& number = answer.numbers.at(1);
  EXPECT_NEAR(number.value / truth, 1, tolerance) << text;
  EXPECT_LE(std::abs(number.value - truth), number.bar + 1e-11 * std::abs(truth)) << text;
  return answer;
}

inline std::string refusal_of(const std::string& text) {
  return refusal([&] { with_bars(text); });
}

}  // namespace spdwg::test
