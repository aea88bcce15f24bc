// Sorted vectors as sets.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace spdwg {

template <class T>
void sort_unique(std::vector<T>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

/// The position of `value` in a sorted range, or -1.
template <class Range, class T>
int find_sorted(const Range& sorted, const T& value) {
  const auto at = std::lower_bound(sorted.begin(), sorted.end(), value);
  return at != sorted.end() && *at == value ? static_cast<int>(at - sorted.begin()) : -1;
}

/// The positions of `keys` in ascending order of key; ties keep their order.
template <class T>
std::vector<int> sorting_order(const std::vector<T>& keys) {
  std::vector<int> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  if (!std::is_sorted(keys.begin(), keys.end())) {
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return keys[a] < keys[b]; });
  }
  return order;
}

}  // namespace spdwg
