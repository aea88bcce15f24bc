#include "io/case/expression.hpp"

#include <charconv>
#include <numbers>

#include "core/adjacency.hpp"
#include "core/text.hpp"
#include "mesh/tags.hpp"
#include "problem/formula/formula.hpp"

namespace spdwg {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}
bool is_name_part(char c) {
  return is_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

std::vector<std::string> function_names() {
  std::vector<std::string> names;
  for (const auto& entry : operations()) {
    if (is_name_part(entry.first[0]) && entry.first != "negate") names.push_back(entry.first);
  }
  return names;
}

// Replaces the signs that come with a formula from a paper or a web page.
std::string plain(std::string text) {
  static const std::map<std::string_view, std::vector<std::string_view>> spellings = {
      {"-", {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014", "\ufe63", "\uff0d"}},
      {"*", {"\u00d7", "\u00b7", "\u22c5", "\u2219", "\u2217"}},
      {"/", {"\u00f7", "\u2215", "\u2044"}},
      {"<=", {"\u2264"}},
      {">=", {"\u2265"}},
      {"!=", {"\u2260"}},
      {" pi ", {"\u03c0"}},
      {" ",
       {"\u00a0", "\u2002", "\u2003", "\u2004", "\u2005", "\u2006", "\u2007", "\u2008", "\u2009",
        "\u200a", "\u202f", "\u205f", "\u3000"}},
      {"", {"\u200b", "\u2060", "\u2061", "\ufeff"}}};
  for (const auto& [meant, written] : spellings) {
    for (const std::string_view sign : written) {
      std::string mended;
      std::size_t from = 0;
      for (std::size_t at = 0; (at = text.find(sign, from)) != std::string::npos;
           from = at + sign.size())
        mended.append(text, from, at - from).append(meant);
      if (from > 0) text = mended.append(text, from);
    }
  }
  return text;
}

// The one of `names` that `word` means: itself, or else the only one that differs just in case.
int match(const std::string& word, const std::vector<std::string>& names) {
  const auto exact = std::find(names.begin(), names.end(), word);
  if (exact != names.end()) return static_cast<int>(exact - names.begin());
  const auto alike = [&](const std::string& name) { return lower_case(name) == lower_case(word); };
  if (std::count_if(names.begin(), names.end(), alike) != 1) return -1;
  return static_cast<int>(std::find_if(names.begin(), names.end(), alike) - names.begin());
}

// Recursive descent, with C's order of the operators. A power binds more tightly than a sign. Each
// rule returns its step in the program.
class Parser {
 public:
  Parser(std::string_view formula, const Scope& scope) : rest_(formula), scope_(scope) {}

  Field<double> field() && {
    const int result = choice();
    if (accept(")")) refuse("it has a \")\" too many");
    if (!rest_.empty()) refuse_rest();
    Anchoring anchoring{.stays_positive = scope_.is_diffusion};
    if (!scope_.is_on_walls) anchoring.arrays = own_arrays(scope_.arrays);
    return field_of(program_, result, anchoring);
  }

 private:
  std::string_view take(std::size_t length) {
    return std::exchange(rest_, rest_.substr(length)).substr(0, length);
  }

  bool accept(std::string_view token) {
    rest_ = trim(rest_);
    if (!rest_.starts_with(token)) return false;
    if (is_name_part(token[0]) && rest_.size() > token.size() && is_name_part(rest_[token.size()]))
      return false;
    take(token.size());
    return true;
  }

  // Says why the text cannot go on as it does.
  [[noreturn]] void refuse_rest() const {
    if (rest_.empty()) refuse("Unexpected end of the formula");
    if (rest_[0] == ',')
      refuse(
          "a comma only separates a function's arguments; write decimals with a point, as in 1.5");
    if (rest_[0] == '=') refuse("\"=\" is no operator; compare with ==, <= or >=");
    if (is_name_part(rest_[0]) || rest_[0] == '(' || rest_[0] == '.')
      refuse("an operator such as * is missing before {}", excerpt(rest_));
    refuse("unexpected {}", excerpt(rest_));
  }

  void close(const char* token) {
    if (accept(token)) return;
    if (rest_.empty()) refuse("a \"{}\" is missing", token);
    refuse_rest();
  }

  // All recursion goes through here, so that no formula can overflow the stack.
  int nested(int (Parser::*rule)() = &Parser::choice) {
    if (++depth_ > deepest_nesting)
      refuse("its parentheses, choices or powers nest more than {} deep", deepest_nesting);
    const int inside = (this->*rule)();
    --depth_;
    return inside;
  }

  // "a ? b : c ? d : e" may have any number of pieces.
  int choice() {
    std::vector<std::array<int, 2>> pieces;
    int last = infix(0);
    for (; accept("?"); last = infix(0)) {
      pieces.push_back({last, nested()});
      close(":");
    }
    for (; !pieces.empty(); pieces.pop_back())
      last = program_.apply(Op::choice, pieces.back()[0], pieces.back()[1], last);
    return last;
  }

  int infix(std::size_t level) {
    static const std::vector<std::vector<std::string>> levels = {
        {"||", "or"}, {"&&", "and"}, {"==", "!="}, {"<=", ">=", "<", ">"}, {"+", "-"}, {"*", "/"}};
    constexpr std::size_t comparisons = 3;
    if (level == levels.size()) return prefix();
    const std::vector<std::string>& symbols = levels[level];
    int left = infix(level + 1);
    for (int operators = 0;; ++operators) {
      const auto symbol =
          std::find_if(symbols.begin(), symbols.end(), [&](const auto& s) { return accept(s); });
      if (symbol == symbols.end()) return left;
      if (level == comparisons && operators > 0)
        refuse("comparisons cannot be chained; write a < x && x < b");
      left = program_.apply(operations().at(is_name_part(symbol->front()) ? symbols[0] : *symbol),
                            left, infix(level + 1));
    }
  }

  int prefix() {
    std::vector<Op> signs;
    for (;;) {
      if (accept("-")) {
        signs.push_back(Op::negate);
      } else if (accept("!")) {
        signs.push_back(Op::no);
      } else if (!accept("+")) {
        break;
      }
    }
    int value = operand();
    if (accept("^") || accept("**"))
      value = program_.apply(Op::pow, value, nested(&Parser::prefix));
    for (; !signs.empty(); signs.pop_back()) value = program_.apply(signs.back(), value);
    return value;
  }

  int operand() {
    if (accept("(")) {
      const int inside = nested();
      close(")");
      return inside;
    }
    if (rest_.empty() || !(is_name_part(rest_[0]) || rest_[0] == '.')) refuse_rest();
    if (is_digit(rest_[0]) || rest_[0] == '.') return number();
    const std::string word(
        take(std::find_if_not(rest_.begin(), rest_.end(), is_name_part) - rest_.begin()));
    const std::optional<int> value = variable(word);
    static const std::vector<std::string> functions = function_names();
    const int function = match(word, functions);
    if (accept("(")) {
      if (function >= 0) return call(functions[function]);
      if (value) refuse("an operator such as * is missing after {}", excerpt(word));
      refuse("unknown function {}; {}", excerpt(word), suggest(word, functions));
    }
    if (value) return *value;
    if (word == "t" && scope_.has_time) return program_.input(time_input);
    if (word == "t")
      refuse(
          "unknown variable 't': only the coefficients, data and integrals of a transient problem "
          "may use the time");
    if (function >= 0) refuse("the function {} needs its argument in parentheses", word);
    refuse("unknown variable {}; {}", excerpt(word), suggest(word, variable_names()));
  }

  int number() {
    double value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (error == std::errc::invalid_argument) refuse("unexpected {}", excerpt(rest_));
    const std::string_view written = take(end - rest_.data());
    const bool tiny = written.find('-') != std::string_view::npos;
    if (error != std::errc() && !tiny)
      refuse("{} is too large; the limit is 1.8e308", excerpt(written));
    return program_.constant(value);
  }

  int call(const std::string& function) {
    std::vector<int> arguments{nested()};
    while (accept(",")) arguments.push_back(nested());
    close(")");
    const Op op = operations().at(function);
    if (op == Op::min || op == Op::max) {
      for (int i = 1; i < count(arguments); ++i)
        arguments[0] = program_.apply(op, arguments[0], arguments[i]);
      return arguments[0];
    }
    const int wanted = function_of(op).arguments;
    if (count(arguments) != wanted) {
      refuse("{} has too {} arguments: it takes {}", function,
             count(arguments) > wanted ? "many" : "few", wanted);
    }
    return program_.apply(op, arguments[0], arguments.back());
  }

  // Where two are the same, the earlier is meant.
  [[nodiscard]] std::vector<std::string> variable_names() const {
    std::vector<std::string> names;
    for (const auto& entry : scope_.constants) names.push_back(entry.first);
    if (scope_.has_position) names.insert(names.end(), {"x", "y", "z"});
    for (std::size_t i = 0; i < own_arrays(scope_.arrays); ++i)
      names.push_back(as_name(scope_.arrays[i]));
    names.insert(names.end(), {"pi", "e"});
    return names;
  }

  std::optional<int> variable(const std::string& word) {
    const std::vector<std::string> names = variable_names();
    const int found = match(word, names);
    if (found < 0) return std::nullopt;
    if (found < count(scope_.constants))
      return program_.constant(scope_.constants.at(names[found]));
    // A capital E, X, Y or Z is more likely a constant that is missing.
    if (word.size() == 1 && names[found] != word) return std::nullopt;
    const int first_builtin = count(names) - 2;
    const int first_array = first_builtin - static_cast<int>(own_arrays(scope_.arrays));
    if (found < first_array) return program_.input(found - count(scope_.constants));
    if (found < first_builtin) return program_.input(first_array_input + found - first_array);
    return program_.constant(found == first_builtin ? std::numbers::pi : std::numbers::e);
  }

  std::string_view rest_;
  const Scope& scope_;
  Program program_;
  int depth_ = 0;
};

}  // namespace

Field<double> compile(const std::string& formula, const Scope& scope) {
  return at_place("in " + excerpt(formula), [&] {
    if (formula.size() > longest_expression)
      refuse("it has {} characters; the limit is {}", formula.size(), longest_expression);
    const std::string text = plain(formula);
    if (trim(text).empty()) refuse("it is empty");
    return Parser(text, scope).field();
  });
}

std::string as_name(std::string name) {
  std::replace_if(
      name.begin(), name.end(), [](char c) { return !is_name_part(c); }, '_');
  if (name.empty() || is_digit(name[0])) name.insert(name.begin(), '_');
  return name;
}

std::vector<std::string> names_in(std::string_view formula) {
  std::vector<std::string> names;
  for (const auto* at = formula.begin(); at != formula.end();) {
    const auto* first = std::find_if(at, formula.end(), is_name_part);
    at = std::find_if_not(first, formula.end(), is_name_part);
    // The e of "1.e-3" is none.
    if (first != at && (first == formula.begin() || first[-1] != '.'))
      names.emplace_back(first, at);
  }
  return names;
}

void require_free_name(const std::string& name) {
  if (as_name(name) != name)
    refuse("{} is no name for a constant; use letters, digits and _", excerpt(name));
  if (name == "x" || name == "y" || name == "z" || name == "pi")
    refuse("{} is built in, and cannot be a constant", name);
}

}  // namespace spdwg
