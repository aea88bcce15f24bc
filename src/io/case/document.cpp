#include "io/case/document.hpp"

#include <cmath>

#include "io/text_file.hpp"

namespace spdwg {
namespace {

Place place_of(const std::string& path, std::size_t line) {
  return {fmt::format("{}:{}", path, line)};
}

// Where a line's comment starts, or its length.
std::size_t comment_start(std::string_view line) {
  char quote = 0;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (quote == 0 && line[i] == '#') return i;
    if (quote == '"' && line[i] == '\\') {
      ++i;
    } else if (line[i] == quote || (quote == 0 && (line[i] == '"' || line[i] == '\''))) {
      quote = quote == 0 ? line[i] : '\0';
    }
  }
  return line.size();
}

// The length of the string or comment that starts the text.
std::size_t skipped_length(std::string_view text) {
  const char mark = text[0];
  if (mark == '#') return std::min(text.find('\n'), text.size());
  const std::string fence(text.starts_with(std::string(3, mark)) ? 3 : 1, mark);
  for (std::size_t i = fence.size(); i < text.size(); ++i) {
    if (mark == '"' && text[i] == '\\') {
      ++i;
    } else if (text.substr(i).starts_with(fence)) {  // a long string may end with quotes of its own
      return fence.size() == 1 ? i + 1 : std::min(text.find_first_not_of(mark, i), text.size());
    }
  }
  return text.size();
}

// toml++ recurses once for each part of a dotted key, with no limit. No key of ours has over three.
void require_short_keys(std::string_view text, const std::string& path) {
  constexpr int most_parts = 16;
  int parts = 1;
  for (std::size_t i = 0; i < text.size();) {
    const char c = text[i];
    if (c == '\n' || c == ',' || c == '=') parts = 1;
    if (c == '.' && ++parts > most_parts) {
      refuse(
          "{}: a key has over {} parts; formulas and names go in quotes, and commas between "
          "numbers",
          place_of(path, 1 + std::count(text.begin(), text.begin() + i, '\n')), most_parts);
    }
    i += c == '#' || c == '"' || c == '\'' ? skipped_length(text.substr(i)) : 1;
  }
}

std::string hint_for(std::string_view line) {
  const std::string_view code = line.substr(0, comment_start(line));
  const auto has = [&](std::string_view part) { return code.find(part) != std::string_view::npos; };
  if (has("“") || has("”") || has("‘")) return "; use straight quotes";
  if (has("\\")) return "; write a path with / or in single quotes";
  if (has("\"") || !has("=")) return "";
  return has(",") && !has("[") ? "; write decimals with a point, and lists in [ ]"
                               : "; formulas and names go in quotes, and numbers look like 0.5";
}

}  // namespace

toml::table parse_toml(std::string& text, const std::string& path) {
  while (text.ends_with('\x1a')) text.pop_back();
  std::vector<std::string> lines;
  for (std::size_t at = 0; at <= text.size(); at += lines.back().size() + 1)
    lines.push_back(text.substr(at, text.find('\n', at) - at));
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (valid_utf8(lines[i]) < comment_start(lines[i]))
      refuse("{}: this is not UTF-8 text; save the file as UTF-8", place_of(path, i + 1));
    lines[i] = to_utf8(lines[i]);
    while (lines[i].ends_with('\r')) lines[i].pop_back();
  }
  text = join(lines, "\n");
  require_short_keys(text, path);
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    const std::size_t line = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
    refuse("{}: this is not valid TOML: {}{}", place_of(path, line), printable(error.description()),
           hint_for(lines[line - 1]));
  }
}

Place Value::place() const {
  return place_of(*path_, node_->source().begin.line);
}

std::string Value::text() const {
  if (!node_->is_string()) fail("must be text in quotes");
  return node_->as_string()->get();
}

std::string Value::label() const {
  if (node_->is_integer()) return std::to_string(node_->as_integer()->get());
  if (!node_->is_string()) fail("must be a name in quotes or a whole number");
  return text();
}

bool Value::flag() const {
  if (!node_->is_boolean()) fail("must be true or false");
  return node_->as_boolean()->get();
}

Field<double> Value::field(const Scope& scope) const {
  if (auto given = callable<double>(scope)) return *given;
  Field<double> result;
  if (node_->is_string()) {
    result = blame([&] { return compile(node_->as_string()->get(), scope); });
  } else if (node_->is_integer()) {
    result = static_cast<double>(node_->as_integer()->get());
  } else if (node_->is_floating_point()) {
    result = node_->as_floating_point()->get();
  } else if (node_->is_boolean()) {
    result = flag() ? 1.0 : 0.0;
  } else {
    fail("must be one number, or one formula in quotes");
  }
  if (result.is_constant() && !std::isfinite(result({}))) fail("is NaN or infinite");
  result.origin = place();
  return result;
}

double Value::number(const Scope& scope) const {
  if (!is_text()) return field({})({});  // a long list would copy the constants for each item
  return field({scope.constants, false, {}})({});
}

int Value::integer(const Scope& scope) const {
  const double value = number(scope);
  if (value != std::floor(value)) fail("must be a whole number, not {}", value);
  if (std::abs(value) > std::numeric_limits<int>::max()) fail("is too large: {}", value);
  return static_cast<int>(value);
}

std::vector<Value> Value::items() const {
  if (!is_list()) return {*this};
  std::vector<Value> items;
  for (const toml::node& item : *node_->as_array()) items.emplace_back(item, key_, *path_);
  return items;
}

std::vector<double> Value::numbers(const Scope& scope) const {
  std::vector<double> values;
  for (const Value& item : items()) values.push_back(item.number(scope));
  return values;
}

std::vector<std::string> Value::texts() const {
  if (is_text()) return {text()};
  std::vector<std::string> all;
  if (!is_list() && !node_->is_table()) return all;
  for (const Value& part : is_list() ? items() : entries()) {
    const std::vector<std::string> own = part.texts();
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

std::vector<Value> Value::entries() const {
  if (!node_->is_table()) fail("must be a table of keys and values");
  std::vector<Value> entries;
  for (const auto& [name, node] : *node_->as_table())
    entries.emplace_back(node, std::string(name.str()), *path_);
  std::stable_sort(entries.begin(), entries.end(), [](const Value& a, const Value& b) {
    return a.node_->source().begin < b.node_->source().begin;
  });
  return entries;
}

Section::Section(const std::optional<Value>& table, const std::vector<std::string>& valid) {
  if (!table) return;
  for (const Value& entry : table->entries()) {
    const std::string& key =
        valid[at_place(entry.place(), [&] { return choose("key", entry.key(), valid); })];
    const auto [first, is_new] = values_.emplace(key, entry);
    if (!is_new)
      entry.fail("repeats {} at {}; spell them alike, or remove one", first->second.key(),
                 first->second.place());
  }
}

std::optional<Value> Section::operator[](const std::string& key) const {
  const auto found = values_.find(key);
  if (found == values_.end()) return std::nullopt;
  return found->second;
}

}  // namespace spdwg
