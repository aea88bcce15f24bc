// Evaluating coefficients, with the checks that every value must pass.
#pragma once

#include "core/point.hpp"
#include "core/wording.hpp"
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
  return origin.empty() ? "" : as_place(origin) + ": ";
}

/// These evaluate a field on a batch. They refuse a bad value, naming the field and the point.
void sample(const Field<double>& field, const char* name, int dim, const Batch& batch,
            std::span<double> values);
void sample(const Field<Point>& field, const char* name, int dim, const Batch& batch,
            std::span<Point> values);
/// Symmetric and positive semidefinite, and zero outside the first `dim` rows and columns.
void sample(const Field<Tensor>& field, const char* name, int dim, const Batch& batch,
            std::span<Tensor> values);

/// Whether such a diffusion leaves out a direction.
bool is_degenerate(const Tensor& a, int dim);

/// A field at one point, with the same checks.
template <class T>
T sample(const Field<T>& field, const char* name, int dim, const Point& x, CellData data = {}) {
  T value{};
  sample(field, name, dim, {{&x, 1}, data}, std::span(&value, 1));
  return value;
}

}  // namespace spdwg
