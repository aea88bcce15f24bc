#include "io/formats/scanner.hpp"

#include <charconv>
#include <cmath>
#include <limits>

#include "io/text_file.hpp"

namespace spdwg {
namespace {

// Control-Z ends files from DOS.
bool is_space(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r') || c == '\x1a';
}

template <class T>
bool parse(std::string_view word, T& value) {
  if (word.size() > 1 && word[0] == '+' && word[1] != '-') word.remove_prefix(1);
  const auto result = std::from_chars(word.data(), word.data() + word.size(), value);
  return result.ec == std::errc() && result.ptr == word.data() + word.size();
}

}  // namespace

bool is_integer(std::string_view word) {
  long long value = 0;
  return parse(word, value);
}

std::string clean_name(std::string_view name) {
  return to_utf8(trim(name.substr(0, name.find('\0'))));
}

std::string_view Scanner::bytes(std::size_t number, const char* what) {
  mark_ = at_;
  if (remaining() < number) fail_at_end(what);
  at_ += number;
  return bytes_.substr(mark_, number);
}

void Scanner::skip_space() {
  while (at_ < bytes_.size()) {
    if (comments_ && bytes_[at_] == '#') {
      at_ = std::min(bytes_.find('\n', at_), bytes_.size());
    } else if (is_space(bytes_[at_])) {
      ++at_;
    } else {
      return;
    }
  }
}

bool Scanner::at_end() {
  return peek().empty();
}

std::string_view Scanner::peek() {
  skip_space();
  std::size_t end = at_;
  while (end < bytes_.size() && !is_space(bytes_[end]) && !(comments_ && bytes_[end] == '#')) ++end;
  return bytes_.substr(at_, end - at_);
}

std::string_view Scanner::word(const char* what) {
  const std::string_view next = peek();
  if (next.empty()) fail_at_end(what);
  mark_ = at_;
  at_ += next.size();
  return next;
}

std::string_view Scanner::line() {
  const std::size_t end = std::min(bytes_.find('\n', at_), bytes_.size());
  const std::string_view text = bytes_.substr(at_, end - at_);
  mark_ = at_;
  at_ = std::min(end + 1, bytes_.size());
  return trim(text);
}

bool Scanner::at_line_end() {
  while (at_ < bytes_.size() && bytes_[at_] != '\n' && is_space(bytes_[at_])) ++at_;
  return at_ == bytes_.size() || bytes_[at_] == '\n' || (comments_ && bytes_[at_] == '#');
}

void Scanner::skip_past(std::string_view text) {
  const std::size_t found = bytes_.find(text, at_);
  if (found == std::string_view::npos)
    fail("the file ends before {}; is it cut off?", excerpt(text));
  at_ = found + text.size();
}

long long Scanner::integer(const char* what) {
  const std::string_view text = word(what);
  long long value = 0;
  if (!parse(text, value)) fail_on(text, what);
  return value;
}

double Scanner::real(const char* what) {
  const std::string_view text = word(what);
  double value = 0;
  if (parse(text, value)) return value;
  std::string mended(text);
  std::replace_if(
      mended.begin(), mended.end(), [](char c) { return c == 'D' || c == 'd'; }, 'e');
  if (!parse(mended, value)) fail_on(text, what);
  return value;
}

int Scanner::integer_in(long long least, long long most, const char* what) {
  const long long value = integer(what);
  if (value < least || value > most)
    fail("{} is {}, but must be from {} to {}", what, value, least, most);
  return static_cast<int>(value);
}

int Scanner::fitting(long long number, std::size_t bytes_each, const char* what) const {
  if (number < 0) fail("{} is negative: {}", what, number);
  if (static_cast<std::size_t>(number) > (remaining() + 1) / bytes_each) {
    fail("{} is {}, more than the {} bytes that follow can hold; is the file cut off?", what,
         number, remaining());
  }
  if (number > std::numeric_limits<int>::max())
    fail("{} is {}, more than one rank can number", what, number);
  return static_cast<int>(number);
}

std::string Scanner::place() const {
  if (binary_) return fmt::format("byte {}", mark_);
  return fmt::format("line {}",
                     first_line_() + std::count(bytes_.begin(), bytes_.begin() + mark_, '\n'));
}

void Scanner::fail_at_end(const char* what) const {
  fail("the data end where {} should follow; is the file cut off?", what);
}

void Scanner::fail_on(std::string_view found, const char* what) const {
  fail("expected {}, but found {}{}", what, excerpt(found),
       found.find(',') != std::string_view::npos
           ? "; numbers take a decimal point, and blanks between them"
           : "");
}

}  // namespace spdwg
