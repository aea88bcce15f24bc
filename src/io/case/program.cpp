#include "io/case/program.hpp"

#include <bit>
#include <cmath>
#include <memory>

#include "core/adjacency.hpp"
#include "core/vectors.hpp"

// glibc has these for whole vector registers, but declares that only under fast math.
#if defined(__GLIBC__) && defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
extern "C" {
[[gnu::simd("notinbranch")]] double sin(double) noexcept;
[[gnu::simd("notinbranch")]] double cos(double) noexcept;
[[gnu::simd("notinbranch")]] double exp(double) noexcept;
[[gnu::simd("notinbranch")]] double log(double) noexcept;
}
#endif

namespace spdwg {
namespace {

constexpr int block = 8 * Program::lanes;

template <class F>
void for_each_point(int n, double* result, const double* a, const double* b, const double* c) {
  with_widest_vectors([=]<int Bytes>(VectorBytes<Bytes>) {
#pragma omp simd simdlen(Bytes / 8)
    for (int i = 0; i < n; ++i) {
      if constexpr (std::is_invocable_v<F, double>) {
        result[i] = F{}(a[i]);
      } else if constexpr (std::is_invocable_v<F, double, double>) {
        result[i] = F{}(a[i], b[i]);
      } else {
        result[i] = F{}(a[i], b[i], c[i]);
      }
    }
  });
}

template <class F>
Function function(F /*stateless*/) {
  return {for_each_point<F>,
          std::is_invocable_v<F, double> ? 1 : (std::is_invocable_v<F, double, double> ? 2 : 3)};
}

}  // namespace

const std::map<std::string, Function>& operations() {
#define SPDWG_UNARY(name, value)                             \
  {                                                          \
    name, function([](double a) -> double { return value; }) \
  }
#define SPDWG_BINARY(name, value)                                      \
  {                                                                    \
    name, function([](double a, double b) -> double { return value; }) \
  }
#define SPDWG_STANDARD(name) SPDWG_UNARY(#name, std::name(a))
  static const std::map<std::string, Function> all = {
      SPDWG_STANDARD(sin),
      SPDWG_STANDARD(cos),
      SPDWG_STANDARD(tan),
      SPDWG_STANDARD(asin),
      SPDWG_STANDARD(acos),
      SPDWG_STANDARD(atan),
      SPDWG_STANDARD(sinh),
      SPDWG_STANDARD(cosh),
      SPDWG_STANDARD(tanh),
      SPDWG_STANDARD(asinh),
      SPDWG_STANDARD(acosh),
      SPDWG_STANDARD(atanh),
      SPDWG_STANDARD(exp),
      SPDWG_STANDARD(log),
      SPDWG_STANDARD(log2),
      SPDWG_STANDARD(log10),
      SPDWG_STANDARD(sqrt),
      SPDWG_STANDARD(cbrt),
      SPDWG_STANDARD(abs),
      SPDWG_STANDARD(floor),
      SPDWG_STANDARD(ceil),
      SPDWG_STANDARD(round),
      SPDWG_STANDARD(erf),
      SPDWG_STANDARD(erfc),
      SPDWG_UNARY("ln", std::log(a)),
      SPDWG_UNARY("sign", a > 0 ? 1 : (a < 0 ? -1 : a)),
      SPDWG_BINARY("pow", std::pow(a, b)),
      SPDWG_BINARY("atan2", std::atan2(a, b)),
      SPDWG_BINARY("hypot", std::hypot(a, b)),
      SPDWG_BINARY("mod", a - b * std::floor(a / b)),
      // A NaN is passed on, so that it is noticed.
      SPDWG_BINARY("min", b < a || std::isnan(b) ? b : a),
      SPDWG_BINARY("max", b > a || std::isnan(b) ? b : a),
      SPDWG_UNARY("negate", -a),
      SPDWG_UNARY("!", a == 0),
      SPDWG_BINARY("+", a + b),
      SPDWG_BINARY("-", a - b),
      SPDWG_BINARY("*", a * b),
      SPDWG_BINARY("/", a / b),
      SPDWG_BINARY("<", a < b),
      SPDWG_BINARY("<=", a <= b),
      SPDWG_BINARY(">", a > b),
      SPDWG_BINARY(">=", a >= b),
      SPDWG_BINARY("==", a == b),
      SPDWG_BINARY("!=", a != b),
      SPDWG_BINARY("&&", a != 0 && b != 0),
      SPDWG_BINARY("||", a != 0 || b != 0),
      {"?", function([](double a, double b, double c) { return a != 0 ? b : c; })}};
#undef SPDWG_STANDARD
#undef SPDWG_BINARY
#undef SPDWG_UNARY
  return all;
}

int Program::add(const Step& step) {
  const auto [known, is_new] =
      numbers_.try_emplace({reinterpret_cast<std::uintptr_t>(step.operation), step.arguments,
                            step.input, std::bit_cast<std::uint64_t>(step.value)},
                           count(steps_));
  if (is_new) steps_.push_back(step);
  return known->second;
}

int Program::constant(double value) {
  return add({.value = value});
}

int Program::input(int index) {
  return add({.input = index});
}

int Program::power(int base, int exponent) {
  if (exponent == 1) return base;
  const int half = power(base, exponent / 2);
  const int square = apply("*", half, half);
  return exponent % 2 == 0 ? square : apply("*", square, base);
}

int Program::apply(const std::string& operation, int a, int b, int c) {
  const Function& function = operations().at(operation);
  const std::array arguments{a, function.arguments > 1 ? b : a, function.arguments > 2 ? c : a};
  if (std::all_of(arguments.begin(), arguments.end(),
                  [&](int step) { return steps_[step].is_constant(); })) {
    std::array<double, 4> values{steps_[a].value, steps_[arguments[1]].value,
                                 steps_[arguments[2]].value};
    function.operation(1, &values[3], values.data(), &values[1], &values[2]);
    return constant(values[3]);
  }
  if (operation == "pow" && steps_[b].is_constant()) {
    const double exponent = steps_[b].value;
    if (exponent >= 1 && exponent <= 8 && exponent == std::floor(exponent))
      return power(a, static_cast<int>(exponent));
  }
  return add({function.operation, arguments});
}

Field<double> Program::field(int result) && {
  if (steps_[result].is_constant()) return steps_[result].value;
  numbers_.clear();
  registers_.resize(steps_.size() * block);
  for (std::size_t i = 0; i < steps_.size(); ++i)
    std::fill_n(&registers_[i * block], block, steps_[i].value);
  const bool uses_time =
      std::any_of(steps_.begin(), steps_.end(), [](const Step& step) { return step.input == 3; });
  const auto program = std::make_shared<Program>(std::move(*this));
  return Field<double>::batched(
      [program, result](const Batch& batch, std::span<double> values) {
        program->evaluate(result, batch, values);
      },
      uses_time);
}

void Program::evaluate(int result, const Batch& batch, std::span<double> values) {
  const auto at = [&](int step) { return &registers_[static_cast<std::size_t>(step) * block]; };
  const std::size_t arrays = batch.data.size() / values.size();
  for (std::size_t first = 0; first < values.size(); first += block) {
    const int n = static_cast<int>(std::min<std::size_t>(block, values.size() - first));
    const int padded = (n + lanes - 1) / lanes * lanes;
    for (int i = 0; i <= result; ++i) {
      const auto& [operation, arguments, input, value] = steps_[i];
      double* own = at(i);
      if (operation != nullptr)
        operation(padded, own, at(arguments[0]), at(arguments[1]), at(arguments[2]));
      if (input < 0) continue;
      if (input < 3) {
        const auto coordinate = std::array{&Point::x, &Point::y, &Point::z}[input];
        for (int q = 0; q < n; ++q) own[q] = batch.points[first + q].*coordinate;
      } else {
        for (int q = 0; q < n; ++q)
          own[q] = input == 3 ? batch.t : batch.data[(first + q) * arrays + input - 4];
      }
      std::fill(own + n, own + padded, own[0]);
    }
    std::copy_n(at(result), n, &values[first]);
  }
}

}  // namespace spdwg
