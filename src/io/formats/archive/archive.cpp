#include "io/formats/archive/archive.hpp"

#include "io/formats/scanner.hpp"

namespace spdwg {

std::string Table::name(std::size_t row) const {
  std::string text;
  for (std::size_t i = 0; row < rows() && i < columns; ++i) {
    const double code = values[row * columns + i];
    text += std::abs(code) < 256 ? static_cast<char>(static_cast<int>(code)) : '?';
  }
  return clean_name(text);
}

long long Table::integer(std::size_t i, const char* what) const {
  if (i >= values.size())
    refuse("{} is missing: its array has only {} values", what, values.size());
  if (!(std::abs(values[i]) < 1e15) || values[i] != std::floor(values[i]))
    refuse("{} is {}, which is no whole number", what, values[i]);
  return static_cast<long long>(values[i]);
}

Table Archive::optional(const std::string& path, const std::string& attribute) const {
  return find(path, attribute).value_or(Table{});
}

Table Archive::required(const std::string& path, const std::string& attribute) const {
  std::optional<Table> table = find(path, attribute);
  if (table) return std::move(*table);
  if (attribute.empty()) refuse("the array {} is missing", excerpt(path));
  refuse("{} has no attribute {}", excerpt(path), attribute);
}

void require_room_in_file(const std::string& path, double bytes, double file_bytes) {
  if (bytes > 1032 * file_bytes)
    refuse("the array {} claims {:g} bytes, more than the file can hold", excerpt(path), bytes);
}

}  // namespace spdwg
