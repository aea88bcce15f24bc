#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <string_view>

#include "core/text.hpp"

namespace spdwg {

/// Reads words, numbers and raw values from a file's bytes. Its refusals name the place, and what
/// was expected there.
class Scanner {
 public:
  /// With `comments`, everything from a # to the end of its line is skipped.
  explicit Scanner(std::string_view bytes, bool comments = false)
      : bytes_(bytes), comments_(comments) {}

  /// Whether only white space is left.
  bool at_end();
  /// The next word without taking it; empty at the end.
  std::string_view peek();
  std::string_view word(const char* what);
  /// The rest of the present line, trimmed; moves to the start of the next.
  std::string_view line();
  /// Whether nothing more is on the present line.
  bool at_line_end();
  /// Moves past the next occurrence of `text`.
  void skip_past(std::string_view text);

  long long integer(const char* what);
  /// Takes Fortran's D exponent too.
  double real(const char* what);
  /// An integer from `least` to `most`.
  int integer_in(long long least, long long most, const char* what);
  /// Checks that the rest of the file can hold this many things of `bytes_each`, and that they can
  /// be numbered, before anything is allocated for them.
  [[nodiscard]] int fitting(long long number, std::size_t bytes_each, const char* what) const;
  int count_of(const char* what, std::size_t bytes_each) {
    return fitting(integer(what), bytes_each, what);
  }

  template <class T>
  T raw(std::endian order, const char* what) {
    binary_ = true;
    mark_ = at_;
    if (bytes_.size() - at_ < sizeof(T)) fail_at_end(what);
    std::array<char, sizeof(T)> bytes;
    std::memcpy(bytes.data(), bytes_.data() + at_, sizeof(T));
    at_ += sizeof(T);
    if (order != std::endian::native) std::reverse(bytes.begin(), bytes.end());
    return std::bit_cast<T>(bytes);
  }

  /// The next bytes as they are.
  std::string_view bytes(std::size_t number, const char* what);

  [[nodiscard]] std::size_t remaining() const { return bytes_.size() - at_; }
  /// For bytes that are a part of a file: finds the line that they start on, should a refusal need
  /// it.
  void set_first_line(std::function<std::size_t()> find) { first_line_ = std::move(find); }

  /// Refuses the file, at the place of what was read last.
  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) const {
    refuse("{}: {}", place(), fmt::format(format, std::forward<Args>(args)...));
  }

 private:
  void skip_space();
  [[nodiscard]] std::string place() const;
  [[noreturn]] void fail_at_end(const char* what) const;
  [[noreturn]] void fail_on(std::string_view found, const char* what) const;

  std::string_view bytes_;
  bool comments_;
  bool binary_ = false;
  std::size_t at_ = 0;
  std::size_t mark_ = 0;
  std::function<std::size_t()> first_line_ = [] { return 1; };
};

/// Whether a word is all digits, with an optional sign.
bool is_integer(std::string_view word);

/// A name from a file as UTF-8, without the blanks or zero bytes that pad it.
std::string clean_name(std::string_view name);

}  // namespace spdwg
