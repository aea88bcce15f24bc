#pragma once

#include <vector>

namespace spdwg {

/// A list that keeps its items when it is cleared, so that the memory they hold is used again.
template <class T>
class ReusedList {
 public:
  void clear() { used_ = 0; }
  /// A further item, which may be in the state that an earlier use left.
  T& next() {
    if (used_ == static_cast<std::ptrdiff_t>(items_.size())) items_.emplace_back();
    return items_[used_++];
  }
  [[nodiscard]] auto begin() const { return items_.begin(); }
  [[nodiscard]] auto end() const { return items_.begin() + used_; }

 private:
  std::vector<T> items_;
  std::ptrdiff_t used_ = 0;
};

}  // namespace spdwg
