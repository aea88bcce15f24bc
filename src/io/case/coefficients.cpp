#include "io/case/coefficients.hpp"

#include "core/adjacency.hpp"
#include "core/point.hpp"
#include "problem/anatomy.hpp"

namespace spdwg {
namespace {

// A matrix of formulas, by columns.
using Columns = std::vector<std::array<Field<double>, 3>>;

// The values of Columns at one point.
using Values = std::span<const Point>;

std::shared_ptr<const Anatomy> anatomy_of(const Columns& parts) {
  Anatomy anatomy;
  for (const auto& column : parts) {
    for (const Field<double>& part : column) anatomy.add(part);
  }
  return std::make_shared<const Anatomy>(std::move(anatomy));
}

Field<double> read_diagonal(const Value& value, Scope scope) {
  scope.is_diffusion = true;
  return value.field(scope);
}

// `function` of the values of `parts`, as a Field. It is evaluated once if they are all constant.
template <class T, class Function>
Field<T> combine(const Value& value, const Columns& parts, Function function) {
  std::vector<Point> fixed(parts.size());
  std::vector<std::array<int, 2>> varying;
  bool uses_time = false;
  for (int j = 0; j < count(parts); ++j) {
    for (int i = 0; i < 3; ++i) {
      if (parts[j][i].is_constant()) {
        fixed[j][i] = parts[j][i]({});
      } else {
        varying.push_back({j, i});
        uses_time = uses_time || parts[j][i].uses_time();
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
  Field<T> field =
      varying.empty() ? Field<T>(function(fixed)) : Field<T>::batched(evaluate, uses_time);
  field.origin = value.place();
  field.anatomy = anatomy_of(parts);
  return field;
}

// The same where the parts are the entries of the value: a vector, or a matrix by columns.
template <class T>
Field<T> arranged(const Value& value, const Columns& parts) {
  constexpr int entries = sizeof(T) / sizeof(double);
  T fixed{};
  std::vector<std::pair<int, Field<double>>> varying;
  for (int j = 0; j < count(parts); ++j) {
    for (int i = 0; i < 3; ++i) {
      const int place = entries == 3 ? i : 3 * i + j;
      if (parts[j][i].is_constant()) {
        reinterpret_cast<double*>(&fixed)[place] = parts[j][i]({});
      } else {
        varying.emplace_back(place, parts[j][i]);
      }
    }
  }
  const auto evaluate = [=, sampled = std::vector<double>()](const Batch& batch,
                                                             std::span<T> values) mutable {
    std::fill(values.begin(), values.end(), fixed);
    sampled.resize(values.size());
    for (const auto& [place, part] : varying) {
      part.evaluate(batch, sampled);
      double* to = reinterpret_cast<double*>(values.data()) + place;
      for (std::size_t q = 0; q < sampled.size(); ++q) to[q * entries] = sampled[q];
    }
  };
  const bool uses_time = std::any_of(varying.begin(), varying.end(),
                                     [](const auto& part) { return part.second.uses_time(); });
  Field<T> field = varying.empty() ? Field<T>(fixed) : Field<T>::batched(evaluate, uses_time);
  field.origin = value.place();
  field.anatomy = anatomy_of(parts);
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
    for (int j = 0; j < count(row); ++j) {
      columns[full ? j : i][i] =
          square && (!full || i == j) ? read_diagonal(row[j], scope) : row[j].field(scope);
    }
  }
  return columns;
}

Field<Tensor> read_isotropic(const Value& value, const Scope& scope, bool squared) {
  const Field<double> scalar = squared ? value.field(scope) : read_diagonal(value, scope);
  return combine<Tensor>(value, {{scalar}}, [squared](Values values) {
    const double a = values[0].x;
    return isotropic(squared ? a * a : a);
  });
}

template <class T, class Function>
Field<T> mapped(const Field<Tensor>& whole, Function function) {
  Field<T> field = Field<T>::batched(
      [whole, function](const Batch& batch, std::span<T> values) {
        std::vector<Tensor> given(values.size());
        whole.evaluate(batch, given);
        std::transform(given.begin(), given.end(), values.begin(), function);
      },
      whole.uses_time());
  field.origin = whole.origin;
  field.anatomy = whole.anatomy;
  return field;
}

}  // namespace

Field<Point> read_drift(const Value& value, int dim, const Scope& scope) {
  const std::vector<Value> items = value.items();
  if (auto given = value.callable<Point>(scope)) return *given;
  std::array<Field<double>, 3> column;
  if (!value.is_list() && dim > 1) {
    const Field<double> scalar = value.field(scope);
    if (!scalar.is_constant() || scalar({}) != 0) value.fail("must be a list of {} entries", dim);
  } else if (count(items) != dim) {
    value.fail("has {} entries, but the mesh is {}D", items.size(), dim);
  }
  for (int i = 0; i < count(items); ++i) column[i] = items[i].field(scope);
  return arranged<Point>(value, {column});
}

Field<Tensor> read_diffusion(const Value& value, int dim, const Scope& scope) {
  if (auto given = value.callable<Tensor>(scope)) return *given;
  if (!value.is_list()) return read_isotropic(value, scope, false);
  return arranged<Tensor>(value, read_matrix(value, dim, scope, true));
}

Field<Tensor> read_diffusion_constant(const Value& value, int dim, const Scope& scope) {
  const auto twice = [](const Tensor& d) { return Tensor{2 * d[0], 2 * d[1], 2 * d[2]}; };
  const Field<Tensor> half = read_diffusion(value, dim, scope);
  Field<Tensor> field = half.is_constant() ? twice(half({})) : mapped<Tensor>(half, twice);
  field.origin = half.origin;
  return field;
}

Field<Tensor> read_noise(const Value& value, int dim, const Scope& scope) {
  if (const auto sigma = value.callable<Tensor>(scope)) {
    return mapped<Tensor>(*sigma, [](const Tensor& rows) {
      return Tensor{rows * rows[0], rows * rows[1], rows * rows[2]};
    });
  }
  if (!value.is_list()) return read_isotropic(value, scope, true);
  const Columns columns = read_matrix(value, dim, scope, false);
  return combine<Tensor>(value, columns, [](Values values) {
    Tensor a{};
    for (const Point& sigma : values) {
      for (int i = 0; i < 3; ++i) a[i] += sigma[i] * sigma;
    }
    return a;
  });
}

std::vector<Field<Point>> read_noise_columns(const Value& value, int dim, const Scope& scope) {
  std::vector<Field<Point>> fields;
  if (const auto sigma = value.callable<Tensor>(scope)) {
    for (int j = 0; j < 3; ++j) {
      fields.push_back(mapped<Point>(*sigma, [j](const Tensor& rows) {
        return Point{rows[0][j], rows[1][j], rows[2][j]};
      }));
    }
    return fields;
  }
  Columns columns = value.is_list() ? read_matrix(value, dim, scope, false) : Columns(dim);
  for (int i = 0; i < dim && !value.is_list(); ++i) columns[i][i] = value.field(scope);
  for (const auto& column : columns) fields.push_back(arranged<Point>(value, {column}));
  return fields;
}

}  // namespace spdwg
