// What a formula's steps can do.
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace spdwg {

// clang-format off
enum class Op : std::uint8_t {
  constant, input,
  sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, asinh, acosh, atanh,
  exp, log, log2, log10, sqrt, cbrt, erf, erfc, pow, atan2, hypot,
  negate, add, subtract, multiply, divide,
  // The rest are switches. These bend,
  abs, min, max,
  // these jump from one smooth branch to another,
  choice, mod,
  // and these from one number to another.
  sign, floor, ceil, round, less, at_most, greater, at_least, equal, unequal, no, both, either
};
// clang-format on

inline bool is_switch(Op op) {
  return op >= Op::abs;
}
inline bool jumps(Op op) {
  return op >= Op::choice;
}
inline bool is_flat(Op op) {
  return op >= Op::sign;
}

struct Function {
  /// Sets n results from up to three arrays of arguments.
  void (*run)(int n, double* result, const double* a, const double* b, const double* c) = nullptr;
  int arguments = 0;
};

const Function& function_of(Op op);

/// The functions that a formula may call, and its operators, which go by their symbols. The sign is
/// "negate", and the choice "?".
const std::map<std::string, Op>& operations();

}  // namespace spdwg
