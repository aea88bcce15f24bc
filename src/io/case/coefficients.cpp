#include "io/case/coefficients.hpp"

#include "core/adjacency.hpp"
#include "core/point.hpp"

namespace spdwg {
namespace {

// A matrix of formulas, by columns.
using Columns = std::vector<std::array<Field<double>, 3>>;

Point evaluate(const std::array<Field<double>, 3>& column, const Point& x, CellData data) {
  return {column[0](x, data), column[1](x, data), column[2](x, data)};
}

// `function` as a Field, evaluated once if all of `parts` are constant.
template <class T, class Function>
Field<T> combine(const Value& value, const Columns& parts, Function function) {
  const bool constant = std::all_of(parts.begin(), parts.end(), [](const auto& column) {
    return column[0].is_constant() && column[1].is_constant() && column[2].is_constant();
  });
  Field<T> field =
      constant ? Field<T>(function(Point{}, CellData{})) : Field<T>(std::move(function));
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
  return combine<Tensor>(value, {{scalar}}, [scalar, squared](const Point& x, CellData data) {
    const double a = scalar(x, data);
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
  return combine<Point>(value, {column}, [column](const Point& x, CellData data) {
    return evaluate(column, x, data);
  });
}

Field<Tensor> read_diffusion(const Value& value, int dim, const Scope& scope) {
  if (!value.is_list()) return read_isotropic(value, scope, false);
  const Columns columns = read_matrix(value, dim, scope, true);
  return combine<Tensor>(value, columns, [columns](const Point& x, CellData data) {
    Tensor a{};
    for (int j = 0; j < count(columns); ++j) {
      for (int i = 0; i < count(columns); ++i) a[i][j] = columns[j][i](x, data);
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
  return combine<Tensor>(value, columns, [columns](const Point& x, CellData data) {
    Tensor a{};
    for (const auto& column : columns) {
      const Point sigma = evaluate(column, x, data);
      for (int i = 0; i < 3; ++i) a[i] += sigma[i] * sigma;
    }
    return a;
  });
}

}  // namespace spdwg
