// Solves with the operator that keeps no entries, and at high degrees.
#include <numbers>

#include "support/support.hpp"

namespace spdwg::test {
namespace {

Answer with_matrix(const std::string& matrix, const std::string& text, int k,
                   Preset preset = Preset::coupled) {
  Answer answer =
      solve(text + fmt::format("\n[scheme]\nk = {}\n", k),
            {.preset = preset, .petsc = {{"-matrix", matrix}}, .form = Form::conservative});
  EXPECT_EQ(answer.report.matrix, preset == Preset::coupled ? matrix : "stored");
  return answer;
}

TEST(HighDegrees, ReproducePolynomialsOnEveryKindOfCell) {
  const auto power = [](int s, int dim) {
    // With a = 2I and mu = (1, 0), u = w^s for w = (1 + x + y) / 3.
    return fmt::format(
        "[[region]]\ndiffusion = 2\ndrift = {1}\nexact = '((1 + x + y)/3)^{0}'\n"
        "source = '{0}*(3 + x + y - 2*{0})*(1 + x + y)^({0} - 2)/3^{0}'",
        s, dim == 2 ? "[1, 0]" : "[1, 0, 0]");
  };
  for (const char* generator : {"quadrilaterals", "triangles", "voronoi"}) {
    const std::string text = generated(generator, 2, 3) + power(11, 2);
    EXPECT_LT(with_matrix("stored", text, 12, Preset::direct).error(), 1e-12) << generator;
    EXPECT_LT(with_matrix("free", text, 12).error(), 1e-10) << generator;
  }
  EXPECT_LT(with_matrix("free", generated("hexahedra", 3, 2) + power(11, 3), 12).error(), 1e-10);
  EXPECT_LT(with_matrix("free", generated("tetrahedra", 3, 1) + power(8, 3), 9).error(), 1e-9);
}

TEST(HighDegrees, ConvergeToRoundingOnASmoothSolution) {
  for (const char* generator : {"quadrilaterals", "triangles", "voronoi"}) {
    double before = 1;
    for (const int k : {6, 8, 10, 12}) {
      const double error =
          with_matrix("stored", generated(generator, 2, 3) + wave(2), k, Preset::direct).error();
      EXPECT_LT(error, std::max(before / 20, 1e-12)) << generator << ", k = " << k;
      before = error;
    }
    EXPECT_LT(before, 1e-11) << generator;
  }
}

TEST(FreeOperator, GivesTheStoredOnesAnswerInFewIterations) {
  for (const auto& [generator, dim, cells, k] : {std::tuple("hexahedra", 3, 8, 2),
                                                 {"hexahedra", 3, 5, 4},
                                                 {"tetrahedra", 3, 3, 3},
                                                 {"triangles", 2, 8, 6}}) {
    const std::string text = generated(generator, dim, cells) + wave(dim);
    const Answer free = with_matrix("free", text, k);
    EXPECT_NEAR(free.error() / with_matrix("stored", text, k).error(), 1, 1e-2) << generator << k;
    EXPECT_LE(free.report.iterations, 40) << generator << k;
  }
}

// 22^3 cells at k = 4 and 28^3 at k = 3 are just large enough for brief rounds.
TEST(FreeOperator, GetsTheSameAnswerInBriefRounds) {
  for (const auto& [cells, k, along] : {std::tuple(22, 4, 1), {28, 3, 1}, {28, 3, 300}}) {
    const std::string text = generated("hexahedra", 3, cells) +
                             fmt::format(
                                 "[[region]]\nsource = 1\ndrift = ['y', 0, 0]\ndiffusion = [['{0} "
                                 "+ 1 + sin(z)', {0}, 0], "
                                 "[{0}, '{0} + 1 + x*y', 0], [0, 0, 1]]\n[scheme]\nk = {1}",
                                 along, k);
    const auto with = [&](const char* option, const char* value) {
      return solve(text,
                   {.petsc = {{"-ksp_rtol", "1e-8"}, {option, value}}, .form = Form::conservative});
    };
    const Answer brief = with("-matrix", "auto");
    const Answer whole = with("-ksp_type", "fgmres");
    EXPECT_NEAR(brief.statistics.mass / whole.statistics.mass, 1, 1e-7) << k << ", " << along;
    EXPECT_LE(brief.report.iterations, 1.3 * whole.report.iterations) << k << ", " << along;
  }
}

TEST(FreeOperator, KeepsABarriersTime) {
  for (const double barrier : {10, 20}) {
    const Answer answer = solve(
        kramers(barrier, 48, 5),
        {.preset = Preset::coupled, .petsc = {{"-matrix", "free"}}, .form = Form::conservative});
    EXPECT_EQ(answer.report.matrix, "free");
    EXPECT_NEAR(answer.probes[0] / kramers_time(barrier), 1, 1e-4) << barrier;
  }
}

TEST(FreeOperator, DependsOnNoUnits) {
  const auto in_units = [](const char* length, const char* diffusion) {
    return solve("[constants]\nL = 1\nA = 1\n" + generated("hexahedra", 3, 4) +
                     "upper = ['L', 'L', 'L']\n[problem]\ntype = 'exit-time'\n[[region]]\n"
                     "diffusion = ['3*A', 'A', 'A']\ndrift = ['9*A/L', 0, 0]\n[output]\nintegrals "
                     "= { t = 'A/L^5' }\n[scheme]\nk = 4",
                 {.petsc = {{"-matrix", "free"}},
                  .constants = {{"L", length}, {"A", diffusion}},
                  .form = Form::conservative});
  };
  const Answer unit = in_units("1", "1");
  const Answer tiny = in_units("1e-9", "1e-30");
  EXPECT_NEAR(tiny.integrals[0].second / unit.integrals[0].second, 1, 1e-8);
  EXPECT_NEAR(tiny.report.iterations, unit.report.iterations, 1);
}

TEST(FreeOperator, StepsInTimeAndFindsRates) {
  const double slowest = 2 * std::numbers::pi * std::numbers::pi;
  const std::string square = generated("quadrilaterals", 2, 4);
  // The diffusion is 2 + 4 t, so by t = 0.05 a mode has decayed as if for 0.0525.
  const Answer stepped =
      with_matrix("free",
                  square +
                      "[problem]\ntype = 'transient'\n[time]\nend = 0.05\noutputs = 1\n[[region]]\n"
                      "diffusion = '2 + 4*t'\ninitial = 'sin(pi*x)*sin(pi*y)'\n",
                  7);
  EXPECT_NEAR(stepped.statistics.mass * slowest / 8 / std::exp(-0.0525 * slowest), 1, 1e-5);
  const Answer rates = with_matrix(
      "free",
      square + "[problem]\ntype = 'rates'\ncount = 1\n[[region]]\ndiffusion = 2\nkilling = 3\n", 7);
  EXPECT_NEAR(rates_in(rates.numbers)[0].real(), slowest + 3, 1e-7);
}

TEST(FreeOperator, GivesWayToOptionsThatNeedEntries) {
  const std::string text = generated("hexahedra", 3, 3) + wave(3);
  const double error = with_matrix("free", text, 3).error();
  for (const Preset preset : {Preset::iterative, Preset::direct})
    EXPECT_NEAR(with_matrix("free", text, 3, preset).error() / error, 1, 1e-4);
  EXPECT_THAT(refusal([&] { with_matrix("fre", text, 3); }),
              AllOf(HasSubstr("-matrix"), HasSubstr("free")));
}

}  // namespace
}  // namespace spdwg::test
