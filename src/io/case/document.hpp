// TOML with places, keys in any case, and refusal of unknown keys.
#pragma once

#include <toml++/toml.h>

#include <optional>

#include "core/text.hpp"
#include "io/case/expression.hpp"

namespace spdwg {

/// "case.toml:12". As a string it is an `origin`, and in a message it is that message's place.
struct Place {
  std::string text;
  operator std::string() const { return text; }
};

}  // namespace spdwg

template <>
struct fmt::formatter<spdwg::Place> : formatter<string_view> {
  auto format(const spdwg::Place& place, format_context& context) const {
    return formatter<string_view>::format(spdwg::as_place(place.text), context);
  }
};

namespace spdwg {

/// Parses a file's decoded text. Bytes that are not UTF-8 are allowed in comments, and mended
/// there.
toml::table parse_toml(std::string& text, const std::string& path);

/// One value of a document, which must outlive it. Its refusals name the file, the line and the
/// key.
class Value {
 public:
  Value(const toml::node& node, std::string key, const std::string& path)
      : node_(&node), key_(std::move(key)), path_(&path) {}

  [[nodiscard]] Place place() const;
  [[nodiscard]] const std::string& key() const { return key_; }
  [[nodiscard]] bool is_text() const { return node_->is_string(); }
  /// TOML's inf or -inf, which no formula may be.
  [[nodiscard]] std::optional<double> infinity() const {
    const auto value = node_->value_exact<double>();
    return value && std::isinf(*value) ? value : std::nullopt;
  }
  [[nodiscard]] bool is_list() const { return node_->is_array(); }

  /// Runs `work`, adding this value's place and key to a refusal.
  template <class Work>
  [[nodiscard]] auto blame(const Work& work) const {
    return at_place(fmt::format("{}: {}", place(), as_key(key_)), work);
  }
  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) const {
    refuse("{}: {} {}", place(), as_key(printable(key_)),
           fmt::format(format, std::forward<Args>(args)...));
  }

  [[nodiscard]] std::string text() const;
  /// Text, or an integer written out.
  [[nodiscard]] std::string label() const;
  [[nodiscard]] bool flag() const;
  /// The program's own field of this type, if the value is its name after an @.
  template <class T>
  [[nodiscard]] std::optional<Field<T>> callable(const Scope& scope) const {
    const std::string word = is_text() ? text() : "";
    const auto found = scope.callables.find(word.starts_with('@') ? word.substr(1) : "@");
    if (found == scope.callables.end() || !std::holds_alternative<Field<T>>(found->second))
      return std::nullopt;
    Field<T> given = std::get<Field<T>>(found->second);
    if (given.origin.empty()) given.origin = place();
    return given;
  }
  /// A number or a formula.
  [[nodiscard]] Field<double> field(const Scope& scope) const;
  /// A number, or a formula of the constants.
  [[nodiscard]] double number(const Scope& scope) const;
  [[nodiscard]] int integer(const Scope& scope) const;
  /// The items of a list; anything else is a list of one.
  [[nodiscard]] std::vector<Value> items() const;
  [[nodiscard]] std::vector<double> numbers(const Scope& scope) const;
  /// The entries of a table, in the order of the file.
  [[nodiscard]] std::vector<Value> entries() const;
  /// All strings in it, however deep.
  [[nodiscard]] std::vector<std::string> texts() const;

 private:
  const toml::node* node_;
  std::string key_;
  const std::string* path_;
};

/// A table whose keys must be among `valid`, in any case. Absent, it is empty.
class Section {
 public:
  Section(const std::optional<Value>& table, const std::vector<std::string>& valid);

  std::optional<Value> operator[](const std::string& key) const;

 private:
  std::map<std::string, Value> values_;
};

}  // namespace spdwg
