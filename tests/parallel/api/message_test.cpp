// The parts of messages, and their wording for the program.
#include "io/summary.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

using Kind = MessagePart::Kind;
using testing::FieldsAre;

TEST(Messages, KeepTheirPartsOnEveryRank) {
  const Case input = Case::parse(
      generated("intervals", 1, 8) + "[[region]]\ndiffusion = 'x < 0.9 ? 1 : -2'", "a.toml");
  const Domain domain = input.domain(MPI_COMM_WORLD);
  const Problem problem = input.problem(domain);
  const std::string origin = problem.regions[0].diffusion.origin;
  EXPECT_THAT(origin, testing::MatchesRegex("a.toml:[0-9]+"));
  try {
    (void)Solver(domain, problem).solve();
    FAIL() << "it was not refused";
  } catch (const InputError& error) {
    EXPECT_THAT(error.what(), testing::StartsWith(origin + ": diffusion is not positive definite"));
    EXPECT_THAT(error.parts().at(0), FieldsAre(Kind::place, origin, "", ""));
    EXPECT_THAT(error.parts().at(2), FieldsAre(Kind::key, "diffusion", "", ""));
    EXPECT_THAT(error.parts().back(), FieldsAre(Kind::value, "[(-2)]", "diffusion", "[[-2]]"));
  }
}

TEST(Messages, SurviveStrayControlCharacters) {
  const std::string stray = "\x03 \x02\x1f\x03 \x02";
  const Error error(stray + as_option("k", "3") + as_place(stray));
  EXPECT_EQ(error.what(), stray + "-k 3" + stray);
  EXPECT_THAT(error.parts().at(1), FieldsAre(Kind::option, "-k 3", "k", "3"));
  EXPECT_EQ(printable("\a" + as_switch("join")), "?" + as_switch("join"));
}

TEST(Messages, ANameIsOneFieldOfTheHistorysTable) {
  Findings findings;
  findings.history.rows = {
      {{Number::Kind::flux, "a\r"}, {Number::Kind::flux, "b\""}, {Number::Kind::flux, "c d"}}};
  EXPECT_EQ(history_table(findings), "t,\"flux.a\r\",\"flux.b\"\"\",flux.c d\n");
}

}  // namespace
}  // namespace spdwg::test
