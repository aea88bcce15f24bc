#include "io/case/expression.hpp"

#include <muParser.h>

#include <cmath>
#include <memory>
#include <numbers>

#include "core/adjacency.hpp"
#include "core/text.hpp"

namespace spdwg {
namespace {

using Unary = double (*)(double);
using Binary = double (*)(double, double);

const std::map<std::string, Unary>& unary_functions() {
  static const std::map<std::string, Unary> functions = {
      {"sin", std::sin},     {"cos", std::cos},
      {"tan", std::tan},     {"asin", std::asin},
      {"acos", std::acos},   {"atan", std::atan},
      {"sinh", std::sinh},   {"cosh", std::cosh},
      {"tanh", std::tanh},   {"asinh", std::asinh},
      {"acosh", std::acosh}, {"atanh", std::atanh},
      {"exp", std::exp},     {"log", std::log},
      {"ln", std::log},      {"log2", std::log2},
      {"log10", std::log10}, {"sqrt", std::sqrt},
      {"cbrt", std::cbrt},   {"abs", std::fabs},
      {"floor", std::floor}, {"ceil", std::ceil},
      {"round", std::round}, {"erf", std::erf},
      {"erfc", std::erfc},   {"sign", [](double x) { return x > 0 ? 1 : (x < 0 ? -1 : x); }}};
  return functions;
}

const std::map<std::string, Binary>& binary_functions() {
  static const std::map<std::string, Binary> functions = {
      {"pow", std::pow},
      {"atan2", std::atan2},
      {"hypot", std::hypot},
      {"mod", [](double x, double y) { return x - y * std::floor(x / y); }}};
  return functions;
}

// The least or, with Sign = -1, the greatest argument. A NaN is passed on, so that it is noticed.
template <int Sign>
double extreme(const double* values, int number) {
  double result = values[0];
  for (int i = 1; i < number; ++i) {
    if (Sign * values[i] < Sign * result || std::isnan(values[i])) result = values[i];
  }
  return result;
}

std::vector<std::string> function_names() {
  std::vector<std::string> names{"min", "max"};
  for (const auto& entry : unary_functions()) names.push_back(entry.first);
  for (const auto& entry : binary_functions()) names.push_back(entry.first);
  return names;
}

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}
bool is_name_part(char c) {
  return is_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

// How an array is written in an expression.
std::string as_name(std::string name) {
  std::replace_if(
      name.begin(), name.end(), [](char c) { return !is_name_part(c); }, '_');
  if (name.empty() || is_digit(name[0])) name.insert(name.begin(), '_');
  return name;
}

// Checks a formula token by token, and rewrites it in muParser's dialect. muParser alone would read
// "1,5" as 5, "x = 1" as an assignment, and "0 < x < 1" as always true or false.
class Translator {
 public:
  Translator(std::string_view formula, const Scope& scope) : rest_(formula), scope_(scope) {
    if (formula.size() > longest_expression)
      refuse("it has {} characters; the limit is {}", formula.size(), longest_expression);
    if (trim(formula).empty()) refuse("it is empty");
    while (!(rest_ = trim(rest_)).empty()) {
      if (is_digit(rest_[0]) || rest_[0] == '.') {
        number();
      } else if (is_name_part(rest_[0])) {
        name();
      } else {
        symbol();
      }
    }
    if (levels_.size() > 1) refuse("a \")\" is missing");
  }

  std::string text;
  std::map<std::string, double> constants;
  std::vector<int> arrays;  // those in use; the i-th is called a<i>
  bool varies = false;

 private:
  struct Level {
    bool is_call = false;
    bool compared = false;
  };

  std::string_view take(std::size_t length) {
    return std::exchange(rest_, rest_.substr(length)).substr(0, length);
  }

  void operand(std::string_view written, std::string_view translated) {
    if (after_operand_) refuse("an operator such as * is missing before {}", excerpt(written));
    text += translated;
    after_operand_ = true;
  }

  void number() {
    std::size_t end = std::min(rest_.find_first_not_of("0123456789."), rest_.size());
    if (end + 1 < rest_.size() && (rest_[end] == 'e' || rest_[end] == 'E')) {
      const std::size_t digits = end + (rest_[end + 1] == '+' || rest_[end + 1] == '-' ? 2 : 1);
      if (digits < rest_.size() && is_digit(rest_[digits]))
        end = std::min(rest_.find_first_not_of("0123456789", digits), rest_.size());
    }
    const std::string_view written = take(end);
    operand(written, written);
  }

  // The one of `names` that `word` means: itself, or else the only one that differs just in case.
  static int match(const std::string& word, const std::vector<std::string>& names) {
    const auto exact = std::find(names.begin(), names.end(), word);
    if (exact != names.end()) return static_cast<int>(exact - names.begin());
    const auto alike = [&](const std::string& name) {
      return lower_case(name) == lower_case(word);
    };
    if (std::count_if(names.begin(), names.end(), alike) != 1) return -1;
    return static_cast<int>(std::find_if(names.begin(), names.end(), alike) - names.begin());
  }

  void name() {
    const std::string word(
        take(std::find_if_not(rest_.begin(), rest_.end(), is_name_part) - rest_.begin()));
    if (after_operand_ && (word == "and" || word == "or"))
      return infix(word == "and" ? "&&" : "||");
    std::vector<std::string> names;
    for (const auto& entry : scope_.constants) names.push_back(entry.first);
    if (scope_.has_position) names.insert(names.end(), {"x", "y", "z"});
    const int first_array = count(names);
    for (const std::string& array : scope_.arrays) names.push_back(as_name(array));
    const int first_builtin = count(names);
    names.insert(names.end(), {"pi", "e"});
    // A capital E, X, Y or Z is more likely a constant that is missing.
    int found = match(word, names);
    if (word.size() == 1 && found >= count(scope_.constants) && names[found] != word) found = -1;

    if (trim(rest_).starts_with('(')) {
      const std::vector<std::string> functions = function_names();
      const int function = match(word, functions);
      if (function < 0 && found >= 0)
        refuse("an operator such as * is missing after {}", excerpt(word));
      if (function < 0) refuse("unknown function {}; {}", excerpt(word), suggest(word, functions));
      operand(word, functions[function]);
      after_operand_ = false;
      calling_ = true;
    } else if (found < 0) {
      if (match(word, function_names()) >= 0)
        refuse("the function {} needs its argument in parentheses", word);
      refuse("unknown variable {}; {}", excerpt(word), suggest(word, names));
    } else if (found < count(scope_.constants) || found >= first_builtin) {
      const std::string alias = fmt::format("c{}", found);
      const double builtin = found == first_builtin ? std::numbers::pi : std::numbers::e;
      constants[alias] = found < first_builtin ? scope_.constants.at(names[found]) : builtin;
      operand(word, alias);
    } else {
      varies = true;
      if (found >= first_array) arrays.push_back(found - first_array);
      operand(word, found < first_array ? names[found] : fmt::format("a{}", arrays.size() - 1));
    }
  }

  void infix(std::string_view op) {
    const bool compares = op[0] == '<' || op[0] == '>';
    if (compares && levels_.back().compared)
      refuse("comparisons cannot be chained; write a < x && x < b");
    if (compares || op.find_first_of("&|?:,=") != std::string_view::npos)
      levels_.back().compared = compares;
    text += op;
    after_operand_ = false;
  }

  void symbol() {
    using Pair = std::pair<std::string_view, std::string_view>;
    for (const auto& [written, meant] :
         {Pair{"**", "^"}, Pair{"&&", "&&"}, Pair{"||", "||"}, Pair{"<=", "<="}, Pair{">=", ">="},
          Pair{"==", "=="}, Pair{"!=", "!="}, Pair{"−", "-"}, Pair{" ", ""}}) {
      if (!rest_.starts_with(written)) continue;
      take(written.size());
      if (!meant.empty()) infix(meant);
      return;
    }
    const char c = rest_[0];
    if (c == '(') {
      operand(rest_, "");
      levels_.push_back({std::exchange(calling_, false)});
      if (count(levels_) > deepest_nesting + 1)
        refuse("its parentheses nest more than {} deep", deepest_nesting);
    } else if (c == ')') {
      if (levels_.size() == 1) refuse("it has a \")\" too many");
      levels_.pop_back();
    } else if (c == ',' && !levels_.back().is_call) {
      refuse(
          "a comma only separates a function's arguments; write decimals with a point, as in 1.5");
    } else if (c == '=') {
      refuse("\"=\" is no operator; compare with ==, <= or >=");
    } else if (std::string_view("+-*/^<>?:!,").find(c) == std::string_view::npos) {
      refuse("unexpected {}", excerpt(rest_));
    }
    infix(take(1));
    after_operand_ = c == ')';
  }

  std::string_view rest_;
  const Scope& scope_;
  std::vector<Level> levels_{1};
  bool after_operand_ = false;
  bool calling_ = false;
};

// A parser together with the variables that it points to.
struct Compiled {
  mu::Parser parser;
  Point position;
  std::vector<int> arrays;
  std::vector<double> data;

  explicit Compiled(const Translator& formula) : arrays(formula.arrays), data(arrays.size()) {
    parser.ClearFun();
    for (const auto& [name, function] : unary_functions()) parser.DefineFun(name, function);
    for (const auto& [name, function] : binary_functions()) parser.DefineFun(name, function);
    parser.DefineFun("min", extreme<1>);
    parser.DefineFun("max", extreme<-1>);
    parser.DefineInfixOprt("!", [](double x) { return x == 0 ? 1.0 : 0.0; });
    for (const auto& [name, value] : formula.constants) parser.DefineConst(name, value);
    for (int i = 0; i < 3; ++i) parser.DefineVar(std::string(1, "xyz"[i]), &position[i]);
    for (int i = 0; i < count(data); ++i) parser.DefineVar(fmt::format("a{}", i), &data[i]);
    // muParser's optimiser rounds the constant operands of && and || to integers.
    parser.EnableOptimizer(formula.text.find_first_of("&|") == std::string::npos);
    parser.SetExpr(formula.text);
  }
};

}  // namespace

Field<double> compile(const std::string& formula, const Scope& scope) {
  return at_place("in " + excerpt(formula), [&]() -> Field<double> {
    const Translator translated(formula, scope);
    try {
      const auto compiled = std::make_shared<Compiled>(translated);
      const double value = compiled->parser.Eval();
      if (!translated.varies) return value;
      return [compiled](const Point& x, CellData data) {
        compiled->position = x;
        for (int i = 0; i < count(compiled->arrays); ++i)
          compiled->data[i] = data[compiled->arrays[i]];
        return compiled->parser.Eval();
      };
    } catch (const mu::ParserError& error) {
      const std::string& message = error.GetMsg();  // its positions are in the rewritten text
      refuse("{}", message.substr(0, std::min(message.find(" found at"), message.find(" at "))));
    }
  });
}

void require_free_name(const std::string& name) {
  if (as_name(name) != name)
    refuse("{} is no name for a constant; use letters, digits and _", excerpt(name));
  if (name == "x" || name == "y" || name == "z" || name == "pi")
    refuse("{} is built in, and cannot be a constant", name);
}

}  // namespace spdwg
