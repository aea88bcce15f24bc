// Which form a jump of the diffusion gets.
#include "support/support.hpp"

namespace spdwg::test {
namespace {

// On two cells, the jump is at a cut between ranks, and further ranks have none.
Answer across_jump(const std::string& right, Form form, const std::string& more = "") {
  return solve(
      "[mesh]\ngenerate = 'quadrilaterals'\ncells = [2, 1]\n[[region]]\nwhere = 'x < 0.5'\n"
      "diffusion = [[1, 0.3], [0.3, 1]]\nsource = 1\n[[region]]\nsource = 1\ndiffusion = " +
          right + "\n" + more,
      {.form = form});
}

std::size_t oblique_warnings(const Answer& answer) {
  return std::count_if(answer.warnings.begin(), answer.warnings.end(), [](const std::string& text) {
    return text.find("oblique jump near (0.25, 0.5)") != std::string::npos;
  });
}

TEST(ObliqueJump, GetsTheConservativeForm) {
  const Answer answer = across_jump("1", Form::automatic);
  EXPECT_EQ(answer.form, Form::conservative);
  EXPECT_EQ(oblique_warnings(answer), 0);
}

TEST(ObliqueJump, IsNamedWhereThePapersFormIsForced) {
  for (const Answer& answer : {across_jump("1", Form::primal_dual),
                               across_jump("1", Form::automatic, "[scheme]\nk = 1")}) {
    EXPECT_EQ(answer.form, Form::primal_dual);
    EXPECT_EQ(oblique_warnings(answer), 1);
  }
}

TEST(ObliqueJump, IsNoneWhereOnlyTheSizeOfANChanges) {
  for (const char* right :
       {"[[4, 1.2], [1.2, 4]]", "[[4, 1.2], [1.2, 9]]", "[[2, '0.1 + x'], ['0.1 + x', 2]]"}) {
    const Answer answer = across_jump(right, Form::automatic);
    EXPECT_EQ(answer.form, Form::primal_dual) << right;
    EXPECT_EQ(oblique_warnings(answer), 0);
  }
}

}  // namespace
}  // namespace spdwg::test
