#pragma once

#include <cstddef>
#include <initializer_list>
#include <span>
#include <utility>
#include <vector>

namespace spdwg {

/// The size of a container, as a local index.
template <class Container>
int count(const Container& container) {
  return static_cast<int>(container.size());
}

/// Rows of different lengths, stored end to end.
template <class T>
class Rows {
 public:
  [[nodiscard]] std::size_t size() const { return offsets_.size() - 1; }
  [[nodiscard]] std::size_t offset(int row) const { return offsets_[row]; }
  [[nodiscard]] const std::vector<T>& values() const { return values_; }
  std::vector<T>& values() { return values_; }

  std::span<const T> operator[](int row) const {
    return {values_.data() + offsets_[row], offsets_[row + 1] - offsets_[row]};
  }
  std::span<T> operator[](int row) {
    return {values_.data() + offsets_[row], offsets_[row + 1] - offsets_[row]};
  }

  /// Adds a value to the row that the next `end_row` closes.
  void push(const T& value) { values_.push_back(value); }
  void end_row() { offsets_.push_back(values_.size()); }
  void add_row(std::span<const T> row) {
    values_.insert(values_.end(), row.begin(), row.end());
    end_row();
  }
  void add_row(std::initializer_list<T> row) { add_row(std::span(row.begin(), row.size())); }
  void clear() {
    offsets_.resize(1);
    values_.clear();
  }

  /// Groups values by row in linear time, keeping their order. `for_each(emit)` is called twice
  /// and must call `emit(row, value)` for the same pairs both times.
  template <class ForEach>
  static Rows group(int rows, const ForEach& for_each) {
    Rows result;
    result.offsets_.assign(static_cast<std::size_t>(rows) + 1, 0);
    for_each([&](int row, const T&) { ++result.offsets_[row + 1]; });
    for (int row = 0; row < rows; ++row) result.offsets_[row + 1] += result.offsets_[row];
    result.values_.resize(result.offsets_.back());
    std::vector<std::size_t> next = result.offsets_;
    for_each([&](int row, const T& value) { result.values_[next[row]++] = value; });
    return result;
  }

 private:
  std::vector<std::size_t> offsets_{0};
  std::vector<T> values_;
};

using Adjacency = Rows<int>;

}  // namespace spdwg
