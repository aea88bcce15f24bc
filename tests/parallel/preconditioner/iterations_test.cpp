// How many iterations the cycles take.
#include "support/support.hpp"

namespace spdwg::test {
namespace {

TEST(Iterations, StayLowOnHardProblems) {
  const auto iterations = [](const std::string& text) {
    return solve(text, {.preset = Preset::iterative, .petsc = {{"-ksp_rtol", "1e-8"}}})
        .report.iterations;
  };
  EXPECT_LE(iterations(generated("hexahedra", 3, 8) + wave(3)), 25);
  EXPECT_LE(iterations(generated("voronoi", 3, 5) + wave(3)), 35);
  EXPECT_LE(iterations(generated("tetrahedra", 3, 4) + wave(3, true)), 50);
  const std::string squares = generated("quadrilaterals", 2, 24);
  EXPECT_LE(
      iterations(
          squares +
          "[[region]]\nwhere = 'x < 0.5'\ndiffusion = 1e6\n[[region]]\ndiffusion = 1\nsource = 1"),
      30);
  EXPECT_LE(iterations(squares + "[[region]]\ndiffusion = [100, 1]\nsource = 1"), 100);
  EXPECT_LE(iterations(squares + "[[region]]\ndiffusion = 2\ndrift = [100, 50]\nsource = 1"), 100);
}

TEST(Iterations, StayLowInTheConservativeForm) {
  for (const auto& [text, most] : std::vector<std::pair<std::string, int>>{
           {generated("hexahedra", 3, 12) + wave(3), 12},
           {generated("voronoi", 3, 5) + wave(3), 25},
           {generated("tetrahedra", 3, 4) + wave(3, true), 25},
           {generated("tetrahedra", 3, 6) + "[[region]]\ndiffusion = [100, 1, 1]\nsource = 1", 40},
           {generated("hexahedra", 3, 12) +
                "[[region]]\ndiffusion = 2\ndrift = [1000, 500, -500]\nsource = 1",
            40}}) {
    for (const Preset preset : {Preset::coupled, Preset::iterative}) {
      EXPECT_LE(
          solve(text,
                {.preset = preset, .petsc = {{"-ksp_rtol", "1e-8"}}, .form = Form::conservative})
              .report.iterations,
          most)
          << text;
    }
  }
}

TEST(Coupled, TakesFewerIterationsThanFieldsplit) {
  const std::string squares = generated("quadrilaterals", 2, 32);
  for (const auto& [text, share] : std::vector<std::pair<std::string, double>>{
           {generated("hexahedra", 3, 8) + wave(3), 0.9},
           {generated("voronoi", 3, 5) + wave(3), 0.9},
           {generated("triangles", 2, 32) + wave(2), 1},

           {squares + "[[region]]\ndiffusion = 2\ndrift = [100, 50]\nsource = 1", 0.5}}) {
    const auto iterations = [&text = text](Preset preset) {
      return solve(text, {.preset = preset, .petsc = {{"-ksp_rtol", "1e-8"}}}).report.iterations;
    };
    EXPECT_LE(iterations(Preset::coupled), share * iterations(Preset::iterative)) << text;
  }
}

TEST(Iterations, AreNearlyAsFewOnAllRanksAsOnOne) {
  const std::string text = generated("hexahedra", 3, 12) + wave(3);
  for (const Preset preset : {Preset::coupled, Preset::iterative}) {
    EXPECT_LE(solve(text, {.preset = preset}).report.iterations,
              1.3 * solve(text, {.comm = MPI_COMM_SELF, .preset = preset}).report.iterations);
  }
}

TEST(Coupled, SolvesOnCellsTooThinForSinglePrecision) {
  for (const char* cells :
       {"'hexahedra'\ncells = [2, 2, 200]", "'tetrahedra'\ncells = [2, 2, 40]"}) {
    const Answer answer = solve(std::string("[mesh]\ngenerate = ") + cells + "\n" + linear(3),
                                {.preset = Preset::coupled, .petsc = {{"-vertex_guess", "0"}}});
    EXPECT_LT(answer.error(), 1e-6) << cells;
  }
}

TEST(Iterations, StayLowOnABoxOfThinCellsAsItIsNotCutAcrossThem) {
  const std::string text = "[mesh]\ngenerate = 'hexahedra'\ncells = [3, 3, 150]\n" + wave(3);
  EXPECT_LE(solve(text, {.preset = Preset::coupled}).report.iterations, 30);
}

TEST(Cycles, TakeRightSidesBeyondTheRangeOfFloats) {
  // Unlike FGMRES, BiCGStab does not normalise what it gives to the preconditioner.
  for (const Preset preset : {Preset::coupled, Preset::iterative}) {
    const auto mass = [&](const std::string& source) {
      return solve(generated("triangles", 2, 8) + "[[region]]\ndiffusion = 1\nsource = " + source,
                   {.preset = preset, .petsc = {{"-ksp_type", "fbcgs"}}})
          .statistics.mass;
    };
    EXPECT_NEAR(1e60 * mass("1e-60") / mass("1"), 1, 1e-6);
    EXPECT_NEAR(1e-60 * mass("1e60") / mass("1"), 1, 1e-6);
  }
}

}  // namespace
}  // namespace spdwg::test
