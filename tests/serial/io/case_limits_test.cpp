// Cases that scripts write: long lines, long formulas, and any text in their names.
#include <numbers>

#include "io/case/case_file.hpp"
#include "io/case/expression.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

std::string repeated(std::string_view text, int times) {
  std::string all;
  for (int i = 0; i < times; ++i) all += text;
  return all;
}

double at_x(const std::string& formula, double x) {
  return compile(formula, {{}, true, {}})(Point{x, 0, 0});
}

TEST(CaseLimits, ALineHoldsThousandsOfProbes) {
  std::string probes;
  for (int i = 0; i <= 2000; ++i) probes += fmt::format("[{:.4f}, 0.5], ", i / 2000.0);
  const Answer answer =
      solve(generated("triangles", 2, 2) +
            "[[region]]\ndiffusion = 1\nexact = '1 + x'\n[output]\nprobes = [" + probes + "]");
  ASSERT_EQ(answer.probes.size(), 2001);
  for (int i = 0; i <= 2000; ++i) EXPECT_NEAR(answer.probes[i], 1 + i / 2000.0, 1e-6);
}

TEST(CaseLimits, OnlyTheDotsOfAKeyCount) {
  const std::string dots(3000, '.');
  const std::string head = generated("triangles", 2, 1) + "[[region]]\ndiffusion = 1\n";
  for (const std::string& name :
       {"'" + dots + "\\'", "\"\\\"" + dots + '"', "'''\n'" + dots + "''''",
        "\"\"\"\n\"" + dots + "\"\"\"", "'a' # " + dots}) {
    const std::string text = head + "[[boundary]]\nname = " + name + "\n";
    EXPECT_EQ(CaseFile("case.toml", text).problem(2, {}).boundaries.size(), 1);
    for (const std::string& key :
         {repeated("a.", 100000) + "a = 1", "[" + repeated("'=,' . ", 100000) + "a]"})
      EXPECT_THAT(refusal([&] { CaseFile("case.toml", text + key); }),
                  HasSubstr("a key has over 16 parts"));
  }
}

TEST(CaseLimits, AFormulaMayBeALongSeriesOrATable) {
  std::string series = "0";
  std::string table;
  for (int n = 1; n <= 5000; ++n) {
    series += fmt::format(" + cos({0}*x)/{0}^2", n);
    table += fmt::format("x < {0} ? {0} : ", n);
  }
  const double pi = std::numbers::pi;
  EXPECT_NEAR(at_x(series, 1), pi * pi / 6 - pi / 2 + 0.25, 1e-7);
  EXPECT_EQ(at_x(table + "0", 4321.5), 4322);
  EXPECT_EQ(at_x(repeated("-", 100001) + "x^2", 3), -9);
  EXPECT_THAT(refusal([] { at_x(repeated("x^", 50000) + "x", 1); }),
              HasSubstr("nest more than 100"));
  EXPECT_THAT(refusal([] { at_x(repeated("x?", 50000), 1); }), HasSubstr("nest more than 100"));
  EXPECT_THAT(refusal([] { at_x(repeated("x+", 100000) + "x", 1); }),
              HasSubstr("the limit is 200000"));
}

TEST(CaseLimits, MessagesHoldNoRawBytes) {
  const std::string head = generated("triangles", 2, 1) + "[[region]]\ndiffusion = 1\n";
  for (const std::string& rest : std::vector<std::string>{
           R"("a\u001b[2J" = 1)", "\x1b = 1", "source = 1\x07", "source = \"\\\x01\"",
           "tag = \"\\r\\u0000\"", "source = 'x" + repeated("é", 40) + "'",
           "[output.integrals]\n\"a\\u001b\" = [1]", "[output.integrals]\n\"a\\u001b\" = 'w'",
           "[output.integrals]\n\"a\\u001b\" = 'sqrt(x - 2)'", "[constants]\n\"\\u009b\" = 1"}) {
    const std::string message = refusal([&] { solve(head + rest); });
    EXPECT_THAT(message, HasSubstr("case.toml:"));
    EXPECT_EQ(message, printable(message));
  }
}

TEST(CaseLimits, AnArrayThatSharesANameInUseIsPointedOut) {
  const auto warnings = [](const std::string& source, const std::vector<std::string>& arrays) {
    std::string all;
    CaseFile("case.toml", fmt::format("[[region]]\ndiffusion = [1, '{}']", source))
        .warn_of_hidden(arrays, {.warning = [&](const std::string& text) { all += text; }});
    return all;
  };
  EXPECT_THAT(warnings("e^x", {"e"}),
              HasSubstr("e is the mesh's cell array \"e\" and not the number"));
  EXPECT_THAT(warnings("1 + z", {"z"}),
              HasSubstr("z is the coordinate and not the mesh's cell array"));
  EXPECT_THAT(warnings("k_1", {"k 1", "k-1"}),
              HasSubstr("\"k 1\" and not the mesh's cell array \"k-1\""));
  EXPECT_EQ(warnings("exp(1e-3*y) + 1.e-3", {"e", "x", "pi"}), "");
}

}  // namespace
}  // namespace spdwg::test
