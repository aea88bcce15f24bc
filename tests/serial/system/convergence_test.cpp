// Right answers: reference values, exactness, and orders of convergence.
#include "io/text_file.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

std::string degree(int k, const std::string& more = "") {
  return fmt::format("[scheme]\nk = {}\n{}\n", k, more);
}

void expect_reference_rows(bool from_files) {
  int checked = 0;
  for (const Row& row : read_table(source_path("tests/data/polytopes.csv"), ',')) {
    const std::string& mesh = row.at("mesh");
    if ((mesh.find('/') != std::string::npos) != from_files) continue;
    const std::string text = read_file(source_path("tests/data/" + row.at("case") + ".toml"));
    const Answer answer =
        solve((from_files ? from_file(public_mesh(mesh)) : generated(mesh, 3, 3)) +
                  degree(std::stoi(row.at("k")),
                         "stabilizer = 'paper'\nquadrature_order = 12\ns = " + row.at("s")) +
                  text.substr(text.find("[[region]]")),
              {.preset = Preset::direct, .petsc = {{"-ksp_rtol", "1e-12"}}});
    for (const char* norm : {"eps_0", "eps_b", "eps_n", "e_h", "u"}) {
      EXPECT_NEAR(answer.error(norm) / std::stod(row.at(norm)), 1, 1e-6)
          << mesh << ", k = " << row.at("k") << ", " << norm;
    }
    ++checked;
  }
  EXPECT_EQ(checked, from_files ? 27 : 8);
}

TEST(Reference, MatchesOnGeneratedPolytopes) {
  expect_reference_rows(false);
}

TEST(Reference, MatchesOnPublicMeshes) {
  if (!have_public_meshes()) GTEST_SKIP() << "the public meshes are absent";
  expect_reference_rows(true);
}

TEST(Exactness, ALinearSolutionIsReproducedOnEveryCellAndItsChildren) {
  const auto exact = [](const Point& x) { return 1 + 2 * x.x - x.y + 3 * x.z; };
  const Problem problem{
      .regions = {{.diffusion = Tensor{{{3, 1, 0.5}, {1, 2, 0}, {0.5, 0, 1}}}, .exact = exact}}};
  for (const Specimen& specimen : specimens()) {
    const Domain one = Domain::from_arrays(MPI_COMM_SELF, specimen.arrays);
    for (const Domain& domain : {one, one.refined()}) {
      EXPECT_NEAR(domain.measure(), specimen.measure, 1e-13) << specimen.name;
      EXPECT_LT(Solver(domain, problem, {}, Preset::direct).solve().errors().at("u"), 1e-7)
          << specimen.name;
    }
  }
}

TEST(Exactness, PolynomialsOfDegreeSAreReproducedByEveryScheme) {
  for (int k = 1; k <= 6; ++k) {
    for (int s = std::max(0, k - 2); s < k; ++s) {
      // With a = 2I, u = (1 + x + y)^s / 3^s has f = -2 s (s - 1) (1 + x + y)^(s - 2) / 3^s.
      const std::string region = fmt::format(
          "[[region]]\ndiffusion = 2\nexact = '((1 + x + y)/3)^{0}'\nsource = '-2*{0}*({0} - 1)*(1 "
          "+ x + y)^({0} - 2)/3^{0}'",
          s);
      for (const char* more :
           {"", "gamma = [0, 0, 0]", "stabilizer = 'paper'", "element = 'general'"}) {
        const std::string scheme = degree(k, fmt::format("s = {}\n{}", s, more));
        EXPECT_LT(solve(generated("triangles", 2, 2) + scheme + region).error(), 1e-7) << scheme;
        EXPECT_LT(solve(generated("hexahedra", 3, 1) + scheme + region).error(), 1e-7) << scheme;
      }
    }
  }
}

TEST(Order, IsSPlusOneWithAndWithoutAJump) {
  struct Family {
    const char* generator;
    int dim;
    int cells;
  };
  for (const auto& [generator, dim, cells] :
       {Family{"triangles", 2, 8}, Family{"quadrilaterals", 2, 8}, Family{"hexahedra", 3, 2},
        Family{"tetrahedra", 3, 2}}) {
    for (int k = 1; k <= 4; ++k) {
      for (const bool jump : {false, true}) {
        const std::string rest = degree(k) + wave(dim, jump);
        const int coarse = k == 1 ? 2 * cells : cells;
        EXPECT_GT(order(solve(generated(generator, dim, coarse) + rest),
                        solve(generated(generator, dim, 2 * coarse) + rest), dim),
                  k - 0.15)
            << generator << ", k = " << k << ", jump " << jump;
      }
    }
  }
}

TEST(Order, HoldsForTheLowerDegreeAndTheGeneralElement) {
  for (const auto& [more, expected] :
       std::map<std::string, int>{{"s = 1", 2}, {"element = 'general'", 3}}) {
    const std::string rest = degree(3, more) + wave(2, true);
    EXPECT_GT(order(solve(generated("triangles", 2, 8) + rest),
                    solve(generated("triangles", 2, 16) + rest), 2),
              expected - 0.15)
        << more;
  }
  const std::string rest = degree(2, "element = 'general'") + wave(3, true);
  EXPECT_GT(order(solve(generated("hexahedra", 3, 2) + rest),
                  solve(generated("hexahedra", 3, 4) + rest, {.preset = Preset::lu}), 3),
            1.85);
}

TEST(Order, IsTwoOnVoronoiMeshes) {
  EXPECT_GT(order(solve(generated("voronoi", 2, 12) + wave(2)),
                  solve(generated("voronoi", 2, 24) + wave(2)), 2),
            1.85);
  EXPECT_GT(order(solve(generated("voronoi", 3, 4) + wave(3)),
                  solve(generated("voronoi", 3, 8) + wave(3)), 3),
            1.85);
}

TEST(Tolerance, KeepsTheSolversErrorUnderOnePercentAtEveryOrder) {
  const Domain domain = Domain::generate(MPI_COMM_SELF, "triangles", {6, 6});
  const auto exact = [](const Point& x) { return std::sin(x.x) * std::cos(x.y); };
  const Problem problem{.regions = {{.source = exact, .exact = exact}}};
  std::vector<Point> points;
  for (int i = 0; i < 900; ++i)
    points.push_back({(i % 30 + 0.3) / 30, (std::floor(i / 30.0) + 0.6) / 30});
  for (int k = 1; k <= 6; ++k) {
    const Solution tight = Solver(domain, problem, {.k = k}, Preset::lu).solve();
    const std::vector<double> reference = tight.evaluate(points);
    for (const Preset preset : {Preset::direct, Preset::iterative, Preset::coupled}) {
      const std::vector<double> values =
          Solver(domain, problem, {.k = k}, preset).solve().evaluate(points);
      double squares = 0;
      for (int i = 0; i < count(points); ++i)
        squares += std::pow(values[i] - reference[i], 2) / count(points);
      EXPECT_LT(std::sqrt(squares), 0.01 * tight.errors().at("u")) << "k = " << k;
    }
  }
}

TEST(Indicator, IsWithinAFewTimesTheErrorAndOfTheSameOrder) {
  for (const int k : {1, 2, 3}) {
    for (const int cells : {8, 16}) {
      const Answer answer = solve(generated("triangles", 2, cells) + degree(k) + wave(2, true));
      EXPECT_THAT(answer.statistics.error_estimate / answer.error(),
                  AllOf(testing::Gt(0.5), testing::Lt(5)))
          << k;
    }
  }
}

TEST(Units, ChangeNeitherTheRelativeErrorNorTheIterations) {
  const std::string text = R"toml(
    [constants]
    L = 1
    A = 1
    [mesh]
    generate = "hexahedra"
    cells = 4
    upper = ["L", "L", "L"]
    [[region]]
    diffusion = [["3*A", "A", 0], ["A", "2*A", 0], [0, 0, "A"]]
    drift = ["A/L", 0, 0]
    exact = "sin((x + y + z)/L)"
    source = "A/L^2*(cos((x + y + z)/L) + 4*sin((x + y + z)/L))" )toml";
  for (const Preset preset : {Preset::iterative, Preset::coupled, Preset::direct}) {
    const Answer unit = solve(text, {.preset = preset});
    for (const auto& [length, diffusion] :
         std::map<std::string, std::string>{{"1e-6", "1e-12"}, {"1e4", "1e3"}}) {
      const Answer scaled =
          solve(text, {.preset = preset, .constants = {{"L", length}, {"A", diffusion}}});
      EXPECT_NEAR(scaled.error() / std::sqrt(scaled.measure) / unit.error(), 1, 1e-6) << length;
      EXPECT_EQ(scaled.report.iterations, unit.report.iterations) << length;
    }
  }
}

}  // namespace
}  // namespace spdwg::test
