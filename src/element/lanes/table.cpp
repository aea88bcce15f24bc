#include "element/lanes/table.hpp"

#include <cmath>

#include "core/adjacency.hpp"
#include "core/sorted.hpp"

namespace spdwg::lanes {
namespace {

Table::Rows in_runs(int height, const std::vector<Table::Entry>& entries) {
  const auto by_row = spdwg::Rows<Table::Entry>::group(height, [&](const auto& emit) {
    for (const Table::Entry& entry : entries) emit(entry.row, entry);
  });
  std::vector<int> lengths(height);
  for (int row = 0; row < height; ++row) lengths[row] = count(by_row[row]);
  Table::Rows sorted{{}, sorting_order(lengths), {}, {}, {}};
  sorted.columns.reserve(entries.size());
  sorted.values.reserve(entries.size());
  for (const int row : sorted.rows) {
    if (sorted.runs.empty() || sorted.runs.back().length != lengths[row])
      sorted.runs.push_back({lengths[row], 0});
    ++sorted.runs.back().count;
    for (const Table::Entry& entry : by_row[row]) {
      sorted.columns.push_back(entry.column);
      sorted.values.push_back(entry.value);
    }
  }
  sorted.rounded.assign(sorted.values.begin(), sorted.values.end());
  return sorted;
}

}  // namespace

Table::Table(int rows, int columns, std::vector<Entry> entries) {
  both_[0] = in_runs(rows, entries);
  for (Entry& entry : entries) std::swap(entry.row, entry.column);
  both_[1] = in_runs(columns, entries);
}

Table Table::of_dense(int rows, std::span<const double> entries, double negligible) {
  double largest = 0;
  for (const double value : entries) largest = std::max(largest, std::abs(value));
  std::vector<Entry> kept;
  for (int i = 0; i < count(entries); ++i) {
    if (std::abs(entries[i]) > negligible * largest)
      kept.push_back({i % rows, i / rows, entries[i]});
  }
  return {rows, count(entries) / rows, std::move(kept)};
}

void Table::multiply(const double* x, double* y, bool transposed) const {
  const Rows& all = rows(transposed);
  const int* row = all.rows.data();
  const int* column = all.columns.data();
  const double* value = all.values.data();
  const auto take = [&](auto length, int left) {
    const std::ptrdiff_t pair = 2 * length;
    // Two rows at a time keep two sums in flight.
    for (; left > 1; left -= 2, column += pair, value += pair) {
      double first = 0;
      double second = 0;
      for (int k = 0; k < length; ++k) {
        first += value[k] * x[column[k]];
        second += value[length + k] * x[column[length + k]];
      }
      y[*row++] = first;
      y[*row++] = second;
    }
    if (left == 0) return;
    double sum = 0;
    for (int k = 0; k < length; ++k) sum += *value++ * x[*column++];
    y[*row++] = sum;
  };
  // At low degrees the rows are so short that a loop of unknown length costs more than their work.
  for (const auto [length, number] : all.runs) {
    switch (length) {
      case 1:
        take(std::integral_constant<int, 1>{}, number);
        break;
      case 2:
        take(std::integral_constant<int, 2>{}, number);
        break;
      case 3:
        take(std::integral_constant<int, 3>{}, number);
        break;
      case 4:
        take(std::integral_constant<int, 4>{}, number);
        break;
      default:
        take(length, number);
    }
  }
}

}  // namespace spdwg::lanes
