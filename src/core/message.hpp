#pragma once

#include <cstddef>
#include <cstring>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

namespace spdwg {

/// Bytes on their way to another rank: values are taken out in the order they were put in.
class Message {
 public:
  template <class T>
  void put(const T& value) {
    put_values(std::span<const T>(&value, 1));
  }
  template <class T>
  void put_values(std::span<const T> values) {
    static_assert(std::is_trivially_copyable_v<T>);
    const auto* first = reinterpret_cast<const char*>(values.data());
    bytes_.insert(bytes_.end(), first, first + values.size_bytes());
  }
  /// Puts a vector, span or string along with its length.
  template <class List>
  void put_list(const List& list) {
    put(list.size());
    put_values(std::span<const typename List::value_type>(list.data(), list.size()));
  }

  template <class T>
  T take() {
    T value;
    take_values(std::span<T>(&value, 1));
    return value;
  }
  template <class T>
  void take_values(std::span<T> values) {
    if (values.empty()) return;
    std::memcpy(values.data(), bytes_.data() + taken_, values.size_bytes());
    taken_ += values.size_bytes();
  }
  template <class List>
  void take_list(List& list) {
    list.resize(take<std::size_t>());
    take_values(std::span<typename List::value_type>(list.data(), list.size()));
  }

  [[nodiscard]] bool exhausted() const { return taken_ == bytes_.size(); }
  std::vector<char>& bytes() { return bytes_; }

 private:
  std::vector<char> bytes_;
  std::size_t taken_ = 0;
};

}  // namespace spdwg
