#include "io/formats/foam/foam_file.hpp"

#include <charconv>

namespace spdwg {
namespace {

constexpr double most_labels = std::numeric_limits<int>::max();

bool is_blank(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r') || c == '\x1a';
}

bool is_mark(char c) {
  return c == '(' || c == ')' || c == '{' || c == '}' || c == ';';
}

}  // namespace

FoamFile::FoamFile(std::string_view bytes) : bytes_(bytes) {
  read_header();
}

void FoamFile::read_header() {
  expect("FoamFile");
  Entry header;
  read_settings(header);
  binary_ = header.settings["format"] == "binary";
  compact_ = header.settings["class"] == "faceCompactList";
  collated_ = header.settings["class"] == "decomposedBlockData";
  const auto says = [&, &arch = header.settings["arch"]](const char* text) {
    return arch.find(text) != std::string::npos;
  };
  if (says("MSB")) order_ = std::endian::big;
  if (says("label=")) label_.bytes = says("label=64") ? 8 : 4;
  if (says("scalar=")) scalar_.bytes = says("scalar=32") ? 4 : 8;
  if (binary_ && says("scalar=128"))
    fail("numbers of 128 bits are not read; write the mesh as ASCII");
}

// A block is its length, and that many bytes in brackets. The first has a header for all.
std::vector<FoamFile> FoamFile::blocks() {
  if (!collated_) return {*this};
  std::vector<FoamFile> result;
  while (!at_end()) {
    const double length = number("the length of a block");
    FoamFile block = result.empty() ? *this : result[0];
    block.bytes_ = {};
    block.at_ = 0;
    if (length != 0 || peek() == "(") {
      expect("(");
      if (!(length >= 0 && length < static_cast<double>(bytes_.size() - at_)))
        fail(fmt::format("a block cannot have {} bytes here; is the file cut off?", length));
      block.bytes_ = bytes_.substr(at_, static_cast<std::size_t>(length));
      at_ += block.bytes_.size();
      expect(")");
    }
    if (block.peek() == "FoamFile") block.read_header();
    result.push_back(block);
  }
  if (result.empty()) fail("it is collated, but has no blocks; is the file cut off?");
  return result;
}

void FoamFile::fail(const std::string& cause) const {
  if (binary_) refuse("byte {}: {}", at_, cause);
  refuse("line {}: {}", 1 + std::count(bytes_.begin(), bytes_.begin() + at_, '\n'), cause);
}

void FoamFile::skip_space() {
  while (at_ < bytes_.size()) {
    const std::string_view rest = bytes_.substr(at_);
    if (is_blank(rest[0])) {
      ++at_;
    } else if (rest.starts_with("//")) {
      at_ += std::min(rest.find('\n'), rest.size());
    } else if (rest.starts_with("/*")) {
      at_ += std::min(rest.find("*/", 2), rest.size() - 2) + 2;
    } else {
      return;
    }
  }
}

std::string_view FoamFile::peek() {
  skip_space();
  const std::string_view rest = bytes_.substr(at_);
  if (rest.empty() || is_mark(rest[0])) return rest.substr(0, 1);
  if (rest[0] == '"') return rest.substr(0, std::min(rest.find('"', 1), rest.size()) + 1);
  std::size_t end = 1;
  while (end < rest.size() && !is_blank(rest[end]) && !is_mark(rest[end])) ++end;
  return rest.substr(0, end);
}

std::string_view FoamFile::token(const char* what) {
  const std::string_view next = peek();
  if (next.empty())
    fail(fmt::format("the data end where {} should follow; is the file cut off?", what));
  at_ += next.size();
  return next;
}

void FoamFile::expect(std::string_view mark) {
  const std::string_view found = token("more");
  if (found != mark) fail(fmt::format("expected {}, but found {}", excerpt(mark), excerpt(found)));
}

double FoamFile::number(const char* what) {
  const std::string_view text = token(what);
  double value = 0;
  const char* end = text.data() + text.size();
  const auto parsed = std::from_chars(text.data() + (text[0] == '+' ? 1 : 0), end, value);
  if (parsed.ec != std::errc() || parsed.ptr != end)
    fail(fmt::format("expected {}, but found {}", what, excerpt(text)));
  return value;
}

// A closing bracket must follow them. Among labels of 4 bytes one can stand there by chance, but
// then not every other label is 0 or -1, as the upper halves of those of 8 bytes are.
NumberType FoamFile::sized(NumberType type, std::size_t number) const {
  if (type.bytes != 0) return type;
  const std::string_view rest = bytes_.substr(at_);
  const auto closes = [&](std::size_t bytes) {
    return bytes * number < rest.size() && rest[bytes * number] == ')';
  };
  bool is_wide = closes(8) || (type.is_real && !closes(4));
  for (std::size_t i = 0; i < number && is_wide && !type.is_real; ++i) {
    const std::string_view upper = rest.substr(8 * i + (order_ == std::endian::little ? 4 : 0), 4);
    is_wide = upper == std::string_view("\0\0\0\0", 4) || upper == "\xff\xff\xff\xff";
  }
  type.bytes = is_wide ? 8 : 4;
  return type;
}

template <class Take>
void FoamFile::list(NumberType type, int width, const Take& take) {
  const auto read_item = [&](const auto& into) {
    if (width > 1) expect("(");
    for (int i = 0; i < width; ++i) into(number("a number"));
    if (width > 1) expect(")");
  };
  if (peek() == "(") {  // its length may be left out in text
    for (expect("("); peek() != ")";) read_item(take);
    return expect(")");
  }
  const double stated = number("the length of a list");
  if (!(stated >= 0 && stated < most_labels)) fail(fmt::format("a list cannot be {} long", stated));
  const auto length = static_cast<std::size_t>(stated);
  if (length == 0 && peek() != "(") return;
  if (peek() == "{") {  // one value, for all
    expect("{");
    const double value = number("a number");
    if (length > most_sides) fail(fmt::format("{} labels cannot all be {}", length, value));
    for (std::size_t i = 0; i < length; ++i) take(value);
    return expect("}");
  }
  expect("(");
  if (binary_) type = sized(type, length * width);
  const std::size_t size = length * width * (binary_ ? type.bytes : 1);
  if (size > bytes_.size() - at_) {
    fail(fmt::format(
        "a list of {} is more than the {} bytes that follow can hold; is the file cut off?", length,
        bytes_.size() - at_));
  }
  if (binary_) {
    Scanner in(bytes_.substr(at_, size));
    while (in.remaining() > 0) take(type.read(in, order_, "a number"));
    at_ += size;
  } else {
    for (std::size_t i = 0; i < length; ++i) read_item(take);
  }
  expect(")");
}

std::vector<int> FoamFile::labels() {
  std::vector<int> result;
  list(label_, 1, [&](double value) {
    if (!(value >= -1 && value < most_labels) || value != std::floor(value))
      fail(fmt::format("{} is no label", value));
    result.push_back(static_cast<int>(value));
  });
  return result;
}

std::vector<Point> FoamFile::points() {
  std::vector<Point> result;
  int axis = 0;
  list(scalar_, 3, [&](double value) {
    if (axis == 0) result.emplace_back();
    result.back()[axis] = value;
    axis = (axis + 1) % 3;
  });
  return result;
}

Adjacency FoamFile::faces() {
  Adjacency result;
  if (compact_) {
    const std::vector<int> offsets = labels();
    const std::vector<int> vertices = labels();
    for (std::size_t i = 1; i < offsets.size(); ++i) {
      if (offsets[i - 1] < 0 || offsets[i] < offsets[i - 1] || offsets[i] > count(vertices))
        fail(fmt::format("the offset of face {} is wrong", i - 1));
      result.add_row(Loop(vertices).subspan(offsets[i - 1], offsets[i] - offsets[i - 1]));
    }
    return result;
  }
  const double stated = peek() == "(" ? -1 : number("the number of faces");
  for (expect("("); peek() != ")";) result.add_row(labels());
  if (stated >= 0 && stated != count(result))
    fail(fmt::format("there are {} faces, but the list says {}", result.size(), stated));
  return result;
}

void FoamFile::read_settings(Entry& entry) {
  expect("{");
  while (peek() != "}") {
    const std::string_view key = token("a setting");
    if (key == ";") continue;
    std::string& setting = entry.settings[std::string(key)];
    setting = peek();
    if (key == "cellLabels" || key == "faceLabels" || key == "pointLabels") {
      if (peek() == "List<label>") token("a type");
      entry.labels = labels();
    }
    // What is left is skipped, but lists of bytes must be known to be stepped over.
    for (int depth = 0; depth > 0 || peek() != ";";) {
      const std::string_view next = token("a semicolon");
      if (binary_ && (next == "List<bool>" || next == "List<label>" || next == "List<scalar>")) {
        const std::size_t start = at_;
        const bool is_uniform = peek() != "(" && !token("a length").empty() && peek() == "{";
        at_ = start;
        const NumberType type = next == "List<bool>"    ? NumberType{1}
                                : next == "List<label>" ? label_
                                                        : scalar_;
        if (!is_uniform) list(type, 1, [](double) {});
      }
      depth += next == "{" ? 1 : (next == "}" ? -1 : 0);
      if (depth < 0) fail("a semicolon is missing");
      if (depth == 0 && next == "}") break;
    }
  }
  expect("}");
}

std::vector<FoamFile::Entry> FoamFile::entries() {
  if (is_integer(peek())) token("the number of entries");
  const bool in_brackets = peek() == "(";
  if (in_brackets) expect("(");
  std::vector<Entry> result;
  while (peek() != (in_brackets ? ")" : "")) {
    std::string_view name = token("a name");
    if (name.size() >= 2 && name[0] == '"') name = name.substr(1, name.size() - 2);
    read_settings(result.emplace_back(Entry{clean_name(name)}));
  }
  return result;
}

}  // namespace spdwg
