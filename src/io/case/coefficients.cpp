#include "io/case/coefficients.hpp"

#include "core/adjacency.hpp"
#include "core/point.hpp"

namespace spdwg {
namespace {

// A matrix of formulas, by columns.
using Columns = std::vector<std::array<Field<double>, 3>>;

// The values of Columns at one point.
using Values = std::span<const Point>;

// `function` of the values of `parts`, as a Field. It is evaluated once if they are all constant.
template <class T, class Function>
Field<T> combine(const Value& value, const Columns& parts, Function function) {
  std::vector<Point> fixed(parts.size());
  std::vector<std::array<int, 2>> varying;
  for (int j = 0; j < count(parts); ++j) {
    for (int i = 0; i < 3; ++i) {
      if (parts[j][i].is_constant()) {
        fixed[j][i] = parts[j][i]({});
      } else {
        varying.push_back({j, i});
      }
    }
  }
  const auto evaluate = [=, sampled = std::vector<double>()](const Batch& batch,
                                                             std::span<T> values) mutable {
    const std::size_t n = values.size();
    sampled.resize(varying.size() * n);
    for (std::size_t v = 0; v < varying.size(); ++v)
      parts[varying[v][0]][varying[v][1]].evaluate(batch, std::span(sampled).subspan(v * n, n));
    for (std::size_t q = 0; q < n; ++q) {
      for (std::size_t v = 0; v < varying.size(); ++v)
        fixed[varying[v][0]][varying[v][1]] = sampled[v * n + q];
      values[q] = function(fixed);
    }
  };
  Field<T> field = varying.empty() ? Field<T>(function(fixed)) : Field<T>::batched(evaluate);
  field.origin = value.place();
  return field;
}

Columns read_matrix(const Value& value, int dim, const Scope& scope, bool square) {
  const std::vector<Value> rows = value.items();
  const bool full = !rows.empty() && rows[0].is_list();
  if (count(rows) != dim)
    value.fail("has {} {}, but the mesh is {}D", rows.size(), full ? "rows" : "entries", dim);
  Columns columns(full && !square ? rows[0].items().size() : dim);
  for (int i = 0; i < dim; ++i) {
    const std::vector<Value> row = rows[i].items();
    if (rows[i].is_list() != full) rows[i].fail("mixes rows with single entries");
    if (full && row.size() != columns.size())
      rows[i].fail("has {} entries in row {}, but needs {}", row.size(), i + 1, columns.size());
    for (int j = 0; j < count(row); ++j) columns[full ? j : i][i] = row[j].field(scope);
  }
  return columns;
}

Field<Tensor> read_isotropic(const Value& value, const Scope& scope, bool squared) {
  const Field<double> scalar = value.field(scope);
  return combine<Tensor>(value, {{scalar}}, [squared](Values values) {
    const double a = values[0].x;
    return isotropic(squared ? a * a : a);
  });
}

}  // namespace

Field<Point> read_drift(const Value& value, int dim, const Scope& scope) {
  const std::vector<Value> items = value.items();
  std::array<Field<double>, 3> column;
  if (!value.is_list()) {
    const Field<double> scalar = value.field(scope);
    if (!scalar.is_constant() || scalar({}) != 0) value.fail("must be a list of {} entries", dim);
  } else if (count(items) != dim) {
    value.fail("has {} entries, but the mesh is {}D", items.size(), dim);
  }
  for (int i = 0; i < count(items); ++i) column[i] = items[i].field(scope);
  return combine<Point>(value, {column}, [](Values values) { return values[0]; });
}

Field<Tensor> read_diffusion(const Value& value, int dim, const Scope& scope) {
  if (!value.is_list()) return read_isotropic(value, scope, false);
  const Columns columns = read_matrix(value, dim, scope, true);
  return combine<Tensor>(value, columns, [](Values values) {
    Tensor a{};
    for (int j = 0; j < count(values); ++j) {
      for (int i = 0; i < count(values); ++i) a[i][j] = values[j][i];
    }
    return a;
  });
}

Field<Tensor> read_noise(const Value& value, int dim, const Scope& scope) {
  if (!value.is_list()) return read_isotropic(value, scope, true);
  const Columns columns = read_matrix(value, dim, scope, false);
  if (count(columns) < dim) {
    value.fail(
        "is degenerate: {} Wiener process(es) cannot move in all {} directions, so a = sigma "
        "sigma' is not "
        "positive definite. That is outside the method's theory",
        columns.size(), dim);
  }
  return combine<Tensor>(value, columns, [](Values values) {
    Tensor a{};
    for (const Point& sigma : values) {
      for (int i = 0; i < 3; ++i) a[i] += sigma[i] * sigma;
    }
    return a;
  });
}

}  // namespace spdwg
