// A formula as a list of steps, which works on many points at once.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <tuple>

#include "spdwg/problem/problem.hpp"

namespace spdwg {

/// Sets n results from up to three arrays of arguments.
using Operation = void (*)(int n, double* result, const double* a, const double* b,
                           const double* c);

struct Function {
  Operation operation;
  int arguments;
};

/// The functions that a formula may call, and its operators, which go by their symbols. The sign is
/// "negate", and the choice "?".
const std::map<std::string, Function>& operations();

/// Equal parts of a formula are computed once, and constant ones as it is built.
class Program {
 public:
  /// Points are taken in whole groups of this many, so that a value never depends on its place.
  static constexpr int lanes = 8;

  /// Each of these returns the number of a step. Inputs 0 to 2 are the coordinates, 3 is the time,
  /// and the cell arrays follow.
  int constant(double value);
  int input(int index);
  int apply(const std::string& operation, int a, int b = 0, int c = 0);

  /// The field whose value is that of a step. A constant one is known as such.
  [[nodiscard]] Field<double> field(int result) &&;

 private:
  struct Step {
    Operation operation = nullptr;
    std::array<int, 3> arguments{};
    int input = -1;
    double value = 0;  // if it has neither an operation nor an input

    [[nodiscard]] bool is_constant() const { return operation == nullptr && input < 0; }
  };

  int add(const Step& step);
  int power(int base, int exponent);
  void evaluate(int result, const Batch& batch, std::span<double> values);

  std::vector<Step> steps_;
  /// Of the steps, by their four parts.
  std::map<std::tuple<std::uintptr_t, std::array<int, 3>, int, std::uint64_t>, int> numbers_;
  std::vector<double> registers_;
};

}  // namespace spdwg
