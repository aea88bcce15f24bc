#include "problem/sample.hpp"

#include "core/text.hpp"

namespace spdwg {
namespace {

// The least principal minor of the matrix scaled to a unit diagonal; -1 if there is no such
// scaling.
double least_minor(const Tensor& a, int dim) {
  Point squares;  // of the correlations
  double product = 1;
  double least = 1;
  for (int i = 0; i < dim; ++i) {
    if (a[i][i] <= 0) least = std::min(least, a[i][i] < 0 ? -1.0 : 0.0);
    for (int j = 0; j < i; ++j) {
      if (a[i][j] != 0 && (a[i][i] <= 0 || a[j][j] <= 0)) return -1;
      const double correlation =
          a[i][j] == 0 ? 0 : a[i][j] / std::sqrt(a[i][i]) / std::sqrt(a[j][j]);
      squares[i + j - 1] = correlation * correlation;
      product *= correlation;
      least = std::min(least, 1 - correlation * correlation);
    }
  }
  return dim < 3 ? least : std::min(least, 1 + 2 * product - squares.x - squares.y - squares.z);
}

// Nearly all are: symmetric to the bit, with leading minors that are positive and finite.
bool is_plainly_definite(const Tensor& a, int dim) {
  const double second = dim > 1 ? a[0].x * a[1].y - a[0].y * a[1].x : a[0].x;
  const double whole = dim > 2 ? dot(a[0], cross(a[1], a[2])) : second;
  return a[0].y == a[1].x && a[0].z == a[2].x && a[1].z == a[2].y && a[0].x > 0 && second > 0 &&
         whole > 0 && whole < Box::far;
}

std::string describe_diffusion(const Tensor& a, int dim) {
  std::vector<std::string> rows(dim);
  std::vector<std::string> lists(dim);
  for (int i = 0; i < dim; ++i) {
    rows[i] = describe(a[i], dim);
    std::vector<std::string> entries(dim);
    for (int j = 0; j < dim; ++j) entries[j] = fmt::format("{}", a[i][j]);
    lists[i] = fmt::format("[{}]", join(entries));
  }
  return encoded({MessagePart::Kind::value, fmt::format("[{}]", join(rows)), "diffusion",
                  fmt::format("[{}]", join(lists))});
}

[[noreturn]] void refuse_not_finite(const std::string& origin, const char* name, const Point& x,
                                    int dim) {
  refuse("{}{} is NaN or infinite at {}", prefix(origin), as_key(printable(name)),
         describe(x, dim));
}

void check_diffusion(const Field<Tensor>& field, Tensor& a, const Point& x, int dim) {
  for (int i = 0; i < dim; ++i) {
    for (int j = 0; j < i; ++j) {
      if (std::abs(a[i][j] - a[j][i]) > 1e-10 * (std::abs(a[i][i]) + std::abs(a[j][j]))) {
        refuse("{}{} is not symmetric at {}: it is {}", prefix(field.origin), as_key("diffusion"),
               describe(x, dim), describe_diffusion(a, dim));
      }
      a[i][j] = a[j][i];
    }
  }
  if (least_minor(a, dim) < -1e-12) {
    refuse("{}{} is not positive definite at {}, nor semidefinite: it is {}", prefix(field.origin),
           as_key("diffusion"), describe(x, dim), describe_diffusion(a, dim));
  }
}

}  // namespace

bool is_degenerate(const Tensor& a, int dim) {
  return least_minor(a, dim) < 1e-13;
}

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
    if (dim < 3) values[i].z = 0;
    if (dim < 2) values[i].y = 0;
    if (!is_finite(values[i])) refuse_not_finite(field.origin, name, batch.points[i], dim);
  }
}

void sample(const Field<Tensor>& field, const char* name, int dim, const Batch& batch,
            std::span<Tensor> values) {
  field.evaluate(batch, values);
  for (std::size_t i = 0; i < values.size(); ++i) {
    Tensor& a = values[i];
    if (dim == 1) a = {{{a[0].x, 0, 0}, {}, {}}};
    if (dim == 2) a = {{{a[0].x, a[0].y, 0}, {a[1].x, a[1].y, 0}, {}}};
    if (is_plainly_definite(a, dim)) continue;
    if (!is_finite(a[0] + a[1] + a[2])) refuse_not_finite(field.origin, name, batch.points[i], dim);
    check_diffusion(field, a, batch.points[i], dim);
  }
}

}  // namespace spdwg
