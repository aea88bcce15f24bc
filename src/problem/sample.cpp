#include "problem/sample.hpp"

#include "core/text.hpp"

namespace spdwg {
namespace {

// The least pivot of Gaussian elimination, relative to the diagonal entry that it came from.
double least_pivot(Tensor a, int dim) {
  const Point diagonal{a[0].x, a[1].y, a[2].z};
  double least = 1;
  for (int i = 0; i < dim; ++i) {
    if (diagonal[i] <= 0) return diagonal[i] < 0 ? -1 : 0;
    least = std::min(least, a[i][i] / diagonal[i]);
    if (least <= 0) break;
    for (int j = i + 1; j < dim; ++j) a[j] = a[j] - a[j][i] / a[i][i] * a[i];
  }
  return least;
}

std::string describe_tensor(const Tensor& a, int dim) {
  std::vector<std::string> rows(dim);
  for (int i = 0; i < dim; ++i) rows[i] = describe(a[i], dim);
  return fmt::format("[{}]", join(rows));
}

[[noreturn]] void refuse_not_finite(const std::string& origin, const char* name, const Point& x,
                                    int dim) {
  refuse("{}{} is NaN or infinite at {}", prefix(origin), name, describe(x, dim));
}

void check_diffusion(const Field<Tensor>& field, Tensor& a, const Point& x, int dim) {
  for (int i = 0; i < dim; ++i) {
    for (int j = 0; j < i; ++j) {
      if (std::abs(a[i][j] - a[j][i]) > 1e-10 * (std::abs(a[i][i]) + std::abs(a[j][j]))) {
        refuse("{}diffusion is not symmetric at {}: it is {}", prefix(field.origin),
               describe(x, dim), describe_tensor(a, dim));
      }
      a[i][j] = a[j][i];
    }
  }
  constexpr double singular = 1e-13;
  const double pivot = least_pivot(a, dim);
  if (pivot < singular) {
    refuse(
        "{}diffusion is not positive definite at {}: it is {}{}", prefix(field.origin),
        describe(x, dim), describe_tensor(a, dim),
        pivot < -singular
            ? ""
            : ". The noise is degenerate: the method's theory needs diffusion in every direction");
  }
}

}  // namespace

void sample(const Field<double>& field, const char* name, int dim, const Batch& batch,
            std::span<double> values) {
  field.evaluate(batch, values);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) refuse_not_finite(field.origin, name, batch.points[i], dim);
  }
}

void sample(const Field<Point>& field, const char* name, int dim, const Batch& batch,
            std::span<Point> values) {
  field.evaluate(batch, values);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (dim == 2) values[i].z = 0;
    if (!is_finite(values[i])) refuse_not_finite(field.origin, name, batch.points[i], dim);
  }
}

void sample(const Field<Tensor>& field, const char* name, int dim, const Batch& batch,
            std::span<Tensor> values) {
  field.evaluate(batch, values);
  for (std::size_t i = 0; i < values.size(); ++i) {
    Tensor& a = values[i];
    if (dim == 2) a = {{{a[0].x, a[0].y, 0}, {a[1].x, a[1].y, 0}, {}}};
    if (!is_finite(a[0] + a[1] + a[2])) refuse_not_finite(field.origin, name, batch.points[i], dim);
    check_diffusion(field, a, batch.points[i], dim);
  }
}

}  // namespace spdwg
