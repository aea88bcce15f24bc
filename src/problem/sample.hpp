// Evaluating coefficients, with the checks that every value must pass.
#pragma once

#include "core/point.hpp"
#include "spdwg/problem/problem.hpp"

namespace spdwg {

/// Whether the answer is the dual variable rho_0, which solves the backward equation.
inline bool is_backward(ProblemType type) {
  return type == ProblemType::exit_time || type == ProblemType::committor;
}

inline bool is_zero(const Field<double>& field) {
  return field.is_constant() && field({}) == 0;
}

/// "origin: ", or nothing where there is no origin.
inline std::string prefix(const std::string& origin) {
  return origin.empty() ? "" : origin + ": ";
}

/// Evaluates fields in one cell. It refuses a bad value, naming the field and the point.
struct Sampler {
  int dim = 0;
  CellData data;

  [[nodiscard]] double scalar(const Field<double>& field, const char* name, const Point& x) const {
    const double value = field(x, data);
    if (!std::isfinite(value)) refuse_not_finite(field.origin, name, x);
    return value;
  }
  [[nodiscard]] Point drift(const Field<Point>& field, const Point& x) const;
  /// Symmetric and positive definite, and zero outside the first `dim` rows and columns.
  [[nodiscard]] Tensor diffusion(const Field<Tensor>& field, const Point& x) const;

 private:
  [[noreturn]] void refuse_not_finite(const std::string& origin, const char* name,
                                      const Point& x) const;
};

}  // namespace spdwg
