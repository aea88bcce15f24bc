#include "core/text.hpp"

#include <algorithm>

namespace spdwg {
namespace {

// The letters to add, drop or replace, or pairs of them to swap.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::vector<std::size_t>> d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      d[i][j] = i + j;
      if (i == 0 || j == 0) continue;
      d[i][j] = std::min(
          {d[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1), d[i - 1][j] + 1, d[i][j - 1] + 1});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
    }
  }
  return d.back().back();
}

std::string without_raw_bytes(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t valid = valid_utf8(text);
    for (std::size_t i = 0; i < valid; ++i) {
      const auto byte = static_cast<unsigned char>(text[i]);
      const bool is_high_control = byte == 0xc2 && static_cast<unsigned char>(text[i + 1]) < 0xa0;
      result += byte < ' ' || byte == 0x7f || is_high_control ? '?' : text[i];
      if (is_high_control) ++i;
    }
    if (valid < text.size()) result += '?';
    text.remove_prefix(std::min(valid + 1, text.size()));
  }
  return result;
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string_view trim(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1);
}

std::string join(const std::vector<std::string>& words, std::string_view separator) {
  std::string result;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i > 0) result += separator;
    result += words[i];
  }
  return result;
}

std::string describe(const Point& point, int dim) {
  if (dim == 1) return fmt::format("({:.6g})", point.x);
  return dim == 2 ? fmt::format("({:.6g}, {:.6g})", point.x, point.y)
                  : fmt::format("({:.6g}, {:.6g}, {:.6g})", point.x, point.y, point.z);
}

std::size_t valid_utf8(std::string_view text) {
  std::size_t at = 0;
  while (at < text.size()) {
    const auto lead = static_cast<unsigned char>(text[at]);
    if (lead >= 0x80 && (lead < 0xc2 || lead > 0xf4)) return at;
    const unsigned more = lead < 0x80 ? 0 : (lead < 0xe0 ? 1 : (lead < 0xf0 ? 2 : 3));
    unsigned code = lead & (0x3fU >> more);
    for (unsigned i = 1; i <= more; ++i) {
      if (at + i >= text.size() || (static_cast<unsigned char>(text[at + i]) & 0xc0U) != 0x80)
        return at;
      code = (code << 6U) | (static_cast<unsigned char>(text[at + i]) & 0x3fU);
    }
    if ((more == 2 && (code < 0x800 || (code >= 0xd800 && code < 0xe000))) ||
        (more == 3 && (code < 0x10000 || code > 0x10ffff)))
      return at;
    at += more + 1;
  }
  return at;
}

std::string printable(std::string_view text) {
  std::string result;
  for (const MessagePart& part : parts_of(text)) {
    result += encoded({part.kind, without_raw_bytes(part.text), without_raw_bytes(part.name),
                       without_raw_bytes(part.value)});
  }
  return result;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::size_t end = std::min(longest, text.size());
  // A letter has up to four bytes, and is not cut in two.
  while (end < text.size() && end < longest + 3 &&
         (static_cast<unsigned char>(text[end]) & 0xc0U) == 0x80)
    ++end;
  return '"' + without_raw_bytes(text.substr(0, end)) + (end < text.size() ? "...\"" : "\"");
}

std::string some_of(std::vector<std::string> names) {
  constexpr std::size_t most_listed = 8;
  const std::size_t more = names.size() - std::min(names.size(), most_listed);
  names.resize(names.size() - more);
  return printable(join(names)) + (more > 0 ? fmt::format(" and {} more", more) : "");
}

std::string suggest(std::string_view word, const std::vector<std::string>& valid) {
  if (valid.empty()) return "there are none to choose from";
  const std::string wanted = lower_case(word.substr(0, 100));
  const auto nearest = std::min_element(valid.begin(), valid.end(), [&](auto& a, auto& b) {
    return edit_distance(wanted, lower_case(a)) < edit_distance(wanted, lower_case(b));
  });
  constexpr std::size_t most_listed = 24;
  std::vector<std::string> listed = valid;
  if (listed.size() > most_listed) {
    listed.resize(most_listed);
    listed.emplace_back("...");
  }
  // A third of the letters may be wrong; a single letter only in its case.
  const std::size_t letters = std::max(wanted.size(), nearest->size());
  if (edit_distance(wanted, lower_case(*nearest)) > (letters + 1) / 3)
    return printable("valid are: " + join(listed));
  return printable(fmt::format("did you mean \"{}\"? (valid: {})", *nearest, join(listed)));
}

int choose(std::string_view what, std::string_view word, const std::vector<std::string>& names) {
  const auto found = std::find(names.begin(), names.end(), lower_case(trim(word)));
  if (found == names.end()) refuse("unknown {} {}; {}", what, excerpt(word), suggest(word, names));
  return static_cast<int>(found - names.begin());
}

}  // namespace spdwg
