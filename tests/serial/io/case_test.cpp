#include <numbers>

#include "io/case/case_file.hpp"
#include "io/case/expression.hpp"
#include "io/text_file.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

double value_of(const std::string& formula) {
  const std::array data{7.0, 0.25};
  return compile(formula, {{{"D", 0.5}}, true, {"perm x", "PORO"}})({2, 3, 4}, data);
}

TEST(Expression, FollowsTheUsualConventions) {
  const std::map<std::string, double> expected = {{"x^2 + y**2", 13},
                                                  {"-x^2", -4},
                                                  {"2^3^2", 512},
                                                  {"2^-x*y", 0.75},
                                                  {"1/-x*y", -1.5},
                                                  {"x - -y", 5},
                                                  {"x/y/z", 2.0 / 12},
                                                  {"log(e^2)", 2},
                                                  {"log10(1E+3)", 3},
                                                  {"sin (0) + .5 + 5.", 5.5},
                                                  {"min(x, y, 1) + max(x, y)", 4},
                                                  {"mod(-1, y)", 2},
                                                  {"x < y && !(y > z)", 1},
                                                  {"0.5 && 0.25", 1},
                                                  {"0.5 || 0", 1},
                                                  {"x > y or y < z", 1},
                                                  {"x > y ? 1 : 2", 2},
                                                  {"(x < y) * D", 0.5},
                                                  {"x\n + y", 5},
                                                  {"perm_x * PORO", 1.75},
                                                  {"d * Sqrt(z)", 1},
                                                  {"x − 1", 1},
                                                  {"+x", 2}};
  for (const auto& [formula, value] : expected)
    EXPECT_DOUBLE_EQ(value_of(formula), value) << formula;
  EXPECT_EQ(value_of("pi"), std::numbers::pi);
  EXPECT_TRUE(compile("2*pi*D", {{{"D", 0.5}}, true, {}}).is_constant());
}

TEST(Expression, ReadsEveryPairOfOperatorsAsCDoes) {
  using Binary = double (*)(double, double);
  // With their precedence in C.
  const std::vector<std::tuple<std::string, int, Binary>> operators = {
      {"||", 0, [](double a, double b) -> double { return a != 0 || b != 0; }},
      {"&&", 1, [](double a, double b) -> double { return a != 0 && b != 0; }},
      {"==", 2, [](double a, double b) -> double { return a == b; }},
      {"!=", 2, [](double a, double b) -> double { return a != b; }},
      {"<", 3, [](double a, double b) -> double { return a < b; }},
      {"<=", 3, [](double a, double b) -> double { return a <= b; }},
      {">", 3, [](double a, double b) -> double { return a > b; }},
      {">=", 3, [](double a, double b) -> double { return a >= b; }},
      {"+", 4, [](double a, double b) { return a + b; }},
      {"-", 4, [](double a, double b) { return a - b; }},
      {"*", 5, [](double a, double b) { return a * b; }},
      {"/", 5, [](double a, double b) { return a / b; }}};
  const std::array values{0.0, 1.0, 0.5, -2.0};
  for (const auto& [first, first_level, f] : operators) {
    for (const auto& [second, second_level, g] : operators) {
      if (first_level == 3 && second_level == 3) continue;  // refused as a chain
      const std::string formula = fmt::format("x{}y{}z", first, second);
      const Field<double> plain = compile(formula, {{}, true, {}});
      const Field<double> mixed = compile("!" + formula + " ? 3 : x ? 4 : 5", {{}, true, {}});
      for (int i = 0; i < 64; ++i) {
        const Point p{values[i % 4], values[i / 4 % 4], values[i / 16]};
        const auto in_c = [&, f = f, g = g, left = first_level >= second_level](double x) {
          return left ? g(f(x, p.y), p.z) : f(x, g(p.y, p.z));
        };
        EXPECT_THAT(plain(p), testing::NanSensitiveDoubleEq(in_c(p.x))) << formula;
        EXPECT_EQ(mixed(p), in_c(p.x == 0) != 0 ? 3 : (p.x != 0 ? 4 : 5)) << formula;
      }
    }
  }
  EXPECT_EQ(value_of("x<2.5 != y<2.5"), 1);
}

TEST(Expression, TakesTheSignsOfPrintedFormulas) {
  EXPECT_EQ(value_of("\u2013x\u00a0\u00d7\u2009y \u2212 1e\u22121\u00b710 \u2014 (x \u2264 y)"),
            -8);
  EXPECT_EQ(value_of("2\u22c5\u03c0"), 2 * std::numbers::pi);
}

TEST(Expression, HasTheSameValueAtAnyPlaceInABatch) {
  const Field<double> field = compile("sin(3*x)*exp(-x^3) + log(2 + cos(x))", {{}, true, {}});
  std::vector<Point> points(203);
  for (int i = 0; i < count(points); ++i) points[i].x = 0.01 * i;
  std::vector<double> values(points.size());
  field.evaluate({points}, values);
  for (int i = 0; i < count(points); ++i) {
    const double x = points[i].x;
    EXPECT_EQ(values[i], field(points[i]));
    EXPECT_NEAR(values[i], std::sin(3 * x) * std::exp(-x * x * x) + std::log(2 + std::cos(x)),
                4e-15);
  }
}

TEST(Hints, OfferOnlyWhatIsNear) {
  EXPECT_EQ(suggest("periodic", {"dirichlet", "flux"}), "valid are: dirichlet, flux");
  EXPECT_EQ(suggest("t", {"x", "pi"}), "valid are: x, pi");
  EXPECT_THAT(suggest("fulx", {"dirichlet", "flux"}), HasSubstr("did you mean \"flux\""));
}

TEST(Expression, RefusesWhatCouldBeMisread) {
  const std::map<std::string, std::string> expected = {
      {"1,5", "decimals"},
      {"x*(1,5)", "decimals"},
      {"sin(1,5)", "many"},
      {"x = 1", "=="},
      {"0 < x < 1", "chained"},
      {"2x", "operator"},
      {"2 (x)", "operator"},
      {"1 000", "operator"},
      {"x(2)", "operator"},
      {"sine(x)", "\"sin\""},
      {"PORP", "\"PORO\""},
      {"X", "unknown variable"},
      {"(x", "missing"},
      {"x)", "too many"},
      {"x +", "Unexpected end"},
      {" ", "empty"},
      {"x % 2", "unexpected"},
      {"sqrt", "parentheses"},
      {fmt::format("{:(>102}{:)>101}", "x", ""), "nest"},
      {std::string(4001, '1'), "limit"}};
  for (const auto& entry : expected)
    EXPECT_THAT(refusal([&] { value_of(entry.first); }), HasSubstr(entry.second)) << entry.first;
}

TEST(CaseFile, GivesTheSameResultHoweverItWasSaved) {
  const std::string plain =
      "# note\n[constants]\nD = 2\n[mesh]\ngenerate = \"triangles\"\ncells = [2, "
      "2]\n[[region]]\ndiffusion = \"D\"\nsource = 1\n";
  const auto each_letter = [&](const auto& write) {
    std::string text;
    for (const char c : plain) text += write(c);
    return text;
  };
  const double mass = solve(plain).statistics.mass;
  for (const std::string& bytes :
       {"\xef\xbb\xbf" + plain, "# 20 \xb0 and \xb5m\n" + plain,
        each_letter([](char c) { return c == '\n' ? "\r\n" : std::string(1, c); }),
        each_letter([](char c) { return c == '\n' ? '\r' : c; }),
        each_letter([](char c) { return static_cast<char>(std::toupper(c)); }),
        "\xff\xfe" + each_letter([](char c) {
          return std::string{c, 0};
        }),
        each_letter([](char c) {
          return std::string{0, c};
        })}) {
    EXPECT_EQ(solve(decode(bytes)).statistics.mass, mass) << excerpt(bytes);
  }
}

TEST(CaseFile, NamesTheLineAndTheCause) {
  const std::string head = "[mesh]\ngenerate = 'triangles'\ncells = 2\n[[region]]\n";  // four lines
  const std::map<std::string, std::pair<int, std::string>> expected = {
      {"difusion = 1", {5, "did you mean \"diffusion\""}},
      {"diffusion = 1,5", {5, "decimals"}},
      {"diffusion = '1,5'", {5, "decimals"}},
      {"diffusion = 1\nDiffusion = 2", {6, "repeats"}},
      {"diffusion = [1, 2, 3]", {5, "mesh is 2D"}},
      {"diffusion = [[1, 0], [0]]", {5, "row 2"}},
      {"diffusion = [[1, 0.5], [0, 1]]", {5, "not symmetric at ("}},
      {"diffusion = [[1, 2], [2, 1]]", {5, "not positive definite at ("}},
      {"diffusion = 'x - 0.1'", {5, "not positive definite at ("}},
      {"diffusion = [0, -1e-3]", {5, "nor semidefinite"}},
      {"diffusion = 1\nconvention = 'stratonovich'", {5, "give `noise`"}},
      {"source = 1", {4, "needs diffusion or noise"}},
      {"diffusion = 1\nnoise = 1", {6, "exclude"}},
      {"diffusion = 1\ndrift = 1", {6, "list of 2"}},
      {"diffusion = 1\nsource = 'sqrt(x - 0.5)'", {6, "source is NaN or infinite at ("}},
      {"diffusion = 1\nsource = nan", {6, "NaN"}},
      {"diffusion = 1\nsource = 'w'", {6, "unknown variable \"w\""}},
      {"diffusion = 1\ntag = 'steel'", {6, "no cell tag \"steel\""}},
      {"diffusion = 1\n[[boundary]]\ntag = 'xmix'", {7, "did you mean \"xmin\""}},
      {"diffusion = 1\n[[boundary]]\ntype = 'noflux'", {7, "did you mean \"no-flux\""}},
      {"diffusion = 1\n[[boundary]]\nname = '\xe9'", {7, "UTF-8"}},
      {"diffusion = 1\n[scheme]\nk = 13", {7, "from 1 to 6"}},
      {"diffusion = 1\n[scheme]\nk = 4\ns = 1", {8, "k - 1 or k - 2"}},
      {"diffusion = 1\n[scheme]\nk = 2.5", {7, "whole number"}},
      {"diffusion = 1\n[scheme]\ngamma = [1, -1, 1]", {7, "gamma"}},
      {"diffusion = 1\n[output]\nprobes = [[1, 2, 3]]", {7, "3 coordinates"}},
      {"diffusion = 1\n[constants]\nx = 1", {7, "built in"}}};
  for (const auto& entry : expected) {
    EXPECT_THAT(refusal([&] { solve(head + entry.first); }),
                AllOf(HasSubstr(fmt::format("case.toml:{}:", entry.second.first)),
                      HasSubstr(entry.second.second)))
        << entry.first;
  }
  EXPECT_THAT(refusal([&] { solve(head + "diffusion = 1\nwhere = 'x < 0.5'"); }),
              HasSubstr("no region matches cell"));
  EXPECT_THAT(refusal([&] { solve(generated("hexahedra", 3, 2, 20) + linear(3)); }),
              HasSubstr("too many"));
  EXPECT_THAT(refusal([&] { solve(generated("hexahedra", 3, 2000000000) + linear(3)); }),
              HasSubstr("too many"));
  EXPECT_THAT(refusal([&] { solve(generated("l-shape", 2, 3) + linear(2)); }), HasSubstr("even"));
}

TEST(CaseFile, WarnsOfAWhereThatCutsCellsOrMatchesNone) {
  const auto warnings = [](const char* where) {
    return join(
        solve(generated("quadrilaterals", 2, 4) +
              fmt::format("[[region]]\nwhere = '{}'\ndiffusion = 2\n[[region]]\ndiffusion = 1",
                          where))
            .warnings);
  };
  EXPECT_THAT(warnings("x < 0.4"), HasSubstr("cuts through 4 cells"));
  EXPECT_THAT(warnings("x > 2"), HasSubstr("matches no cell"));
  EXPECT_EQ(warnings("x < 0.5"), "");
}

TEST(CaseFile, ConstantsBuildOnEarlierOnesAndOnOverrides) {
  const std::string text = "[constants]\nz1 = 2\na = 'z1^2'\n" + generated("triangles", 2, 1) +
                           "[[region]]\nnoise = [[1, 0, 1], [0, 1, 0]]\nexact = 'a'";
  EXPECT_NEAR(solve(text).statistics.mass, 4, 1e-7);
  EXPECT_NEAR(solve(text, {.constants = {{"z1", "3"}}}).statistics.mass, 9, 1e-7);
  EXPECT_THAT(refusal([&] {
                solve(text, {.constants = {{"z2", "3"}}});
              }),
              HasSubstr("did you mean \"z1\""));
}

}  // namespace
}  // namespace spdwg::test
