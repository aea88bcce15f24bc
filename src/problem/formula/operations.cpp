#include "problem/formula/operations.hpp"

#include <cmath>
#include <vector>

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

struct NamedFunction {
  const char* name;
  Op op;
  Function function;
};

std::vector<NamedFunction> all_functions() {
#define SPDWG_UNARY(name, op, value)                                 \
  {                                                                  \
    name, Op::op, function([](double a) -> double { return value; }) \
  }
#define SPDWG_BINARY(name, op, value)                                          \
  {                                                                            \
    name, Op::op, function([](double a, double b) -> double { return value; }) \
  }
#define SPDWG_STANDARD(name) SPDWG_UNARY(#name, name, std::name(a))
  return {SPDWG_STANDARD(sin),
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
          SPDWG_UNARY("sign", sign, a > 0 ? 1 : (a < 0 ? -1 : a)),
          SPDWG_BINARY("pow", pow, std::pow(a, b)),
          SPDWG_BINARY("atan2", atan2, std::atan2(a, b)),
          SPDWG_BINARY("hypot", hypot, std::hypot(a, b)),
          SPDWG_BINARY("mod", mod, a - b * std::floor(a / b)),
          // A NaN is passed on, so that it is noticed.
          SPDWG_BINARY("min", min, b < a || std::isnan(b) ? b : a),
          SPDWG_BINARY("max", max, b > a || std::isnan(b) ? b : a),
          SPDWG_UNARY("negate", negate, -a),
          SPDWG_UNARY("!", no, a == 0),
          SPDWG_BINARY("+", add, a + b),
          SPDWG_BINARY("-", subtract, a - b),
          SPDWG_BINARY("*", multiply, a * b),
          SPDWG_BINARY("/", divide, a / b),
          SPDWG_BINARY("<", less, a < b),
          SPDWG_BINARY("<=", at_most, a <= b),
          SPDWG_BINARY(">", greater, a > b),
          SPDWG_BINARY(">=", at_least, a >= b),
          SPDWG_BINARY("==", equal, a == b),
          SPDWG_BINARY("!=", unequal, a != b),
          SPDWG_BINARY("&&", both, a != 0 && b != 0),
          SPDWG_BINARY("||", either, a != 0 || b != 0),
          {"?", Op::choice, function([](double a, double b, double c) { return a != 0 ? b : c; })}};
#undef SPDWG_STANDARD
#undef SPDWG_BINARY
#undef SPDWG_UNARY
}

}  // namespace

const Function& function_of(Op op) {
  static const std::vector<Function> table = [] {
    std::vector<Function> functions(static_cast<int>(Op::either) + 1);
    for (const NamedFunction& one : all_functions())
      functions[static_cast<int>(one.op)] = one.function;
    return functions;
  }();
  return table[static_cast<int>(op)];
}

const std::map<std::string, Op>& operations() {
  static const std::map<std::string, Op> table = [] {
    std::map<std::string, Op> named{{"ln", Op::log}};
    for (const NamedFunction& one : all_functions()) named[one.name] = one.op;
    return named;
  }();
  return table;
}

}  // namespace spdwg
