// The conservative form: exactness, orders, stability and the balance of mass.
#include <random>

#include "io/case/case_file.hpp"
#include "support/support.hpp"
#include "system/conservative/system.hpp"

namespace spdwg::test {
namespace {

Answer conservative(const std::string& text, int k) {
  return solve(text + fmt::format("\n[scheme]\nk = {}\n", k), {.form = Form::conservative});
}

// The direction of a n jumps at x = 1/2. Then n.a.n u and J.n - div(a n u / 2) along the interface
// are continuous, which makes u's slope jump by -1.2 times its derivative along y.
std::string oblique(int dim) {
  const char* phase = dim == 2 ? "(2*y + 1)" : "(2*y + z + 1)";
  return fmt::format(
      "[[region]]\nwhere = 'x < 0.5'\ndiffusion = 1\nexact = 'sin{0}'\nsource = '{1}*sin{0}'\n"
      "[[region]]\ndiffusion = {2}\nexact = 'sin{0} - 2.4*(x - 0.5)*cos{0}'\n"
      "source = '{1}*(sin{0} - 2.4*(x - 0.5)*cos{0}) - 2.88*sin{0}'\n",
      phase, dim == 2 ? 2 : 2.5,
      dim == 2 ? "[[1, 0.6], [0.6, 1]]" : "[[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]]");
}

TEST(Conservative, ReproducesPolynomialsOfDegreeS) {
  for (int s = 1; s <= 5; ++s) {
    // With a = 2I and mu = (1, 0), u = w^s for w = (1 + x + y) / 3.
    const std::string region = fmt::format(
        "[[region]]\ndiffusion = 2\ndrift = {{}}\nexact = '((1 + x + y)/3)^{0}'\n"
        "source = '{0}*(3 + x + y - 2*{0})*(1 + x + y)^({0} - 2)/3^{0}'",
        s);
    for (const auto& [mesh, drift] : {std::pair(generated("voronoi", 2, 3), "[1, 0]"),
                                      {generated("tetrahedra", 3, 1), "[1, 0, 0]"}})
      EXPECT_LT(conservative(mesh + fmt::format(fmt::runtime(region), drift), s + 1).error(), 1e-9)
          << s;
  }
  const auto exact = [](const Point& x) { return 1 + 2 * x.x - x.y + 3 * x.z; };
  const Problem problem{
      .regions = {{.diffusion = Tensor{{{3, 1, 0.5}, {1, 2, 0}, {0.5, 0, 1}}}, .exact = exact}}};
  for (const Specimen& specimen : specimens()) {
    const Domain domain = Domain::from_arrays(MPI_COMM_SELF, specimen.arrays).refined();
    EXPECT_LT(Solver(domain, problem, {.form = Form::conservative}, Preset::direct)
                  .solve()
                  .errors()
                  .at("u"),
              1e-8)
        << specimen.name;
  }
}

TEST(Conservative, HasOrderSPlusOneAcrossTensorJumps) {
  for (const auto& [generator, dim, cells] : {std::tuple("triangles", 2, 8),
                                              {"quadrilaterals", 2, 8},
                                              {"hexahedra", 3, 4},
                                              {"tetrahedra", 3, 2}}) {
    for (int k = 2; k <= 6 - dim + (dim == 2 ? 1 : 0); ++k) {
      for (const std::string& regions : {wave(dim, true), oblique(dim)}) {
        EXPECT_GT(order(conservative(generated(generator, dim, cells) + regions, k),
                        conservative(generated(generator, dim, 2 * cells) + regions, k), dim),
                  k - 0.2)
            << generator << ", k = " << k << regions;
      }
    }
  }
}

TEST(Conservative, HasOrderSPlusOneOnThePublicMeshes) {
  if (!have_public_meshes()) GTEST_SKIP() << "the public meshes are absent";
  for (const auto& [coarse, fine, dim] : {std::tuple("fvca5/hexa1_2.typ2", "fvca5/hexa1_3.typ2", 2),
                                          {"fvca5/mesh3_2.typ2", "fvca5/mesh3_3.typ2", 2},
                                          {"fvca5/mesh4_1_2.typ2", "fvca5/mesh4_1_3.typ2", 2},
                                          {"fvca6/tet_cube.4.ele", "fvca6/tet_cube.6.ele", 3},
                                          {"fvca6/voro-4.ele", "fvca6/voro-6.ele", 3}}) {
    for (const int k : {2, 3}) {
      // Linear functions lock on Kershaw's skewed cells, and reach their order only on finer
      // meshes.
      const int finer =
          k == 2 && std::string_view(fine).find("mesh4") != std::string_view::npos ? 2 : 0;
      EXPECT_GT(order(conservative(from_file(public_mesh(coarse), finer) + wave(dim), k),
                      conservative(from_file(public_mesh(fine), finer) + wave(dim), k), dim),
                k - 0.25)
          << fine << ", k = " << k;
    }
  }
}

TEST(Conservative, HasOrderSPlusOneForBackwardProblems) {
  // v = cos(x + 1) (3 y^2 - 2 y^3 + 1) has a n . grad v = 0 on y = 0 and 1, though a varies there.
  // The drift makes it a committor.
  const std::string committor =
      "[problem]\ntype = 'committor'\n[[region]]\n"
      "diffusion = [['1 + x*y', 'y*(1 - y)'], ['y*(1 - y)', '2 + x']]\n"
      "exact = 'cos(x + 1)*(3*y^2 - 2*y^3 + 1)'\n"
      "drift = ['((2 + x)*cos(x + 1)*(3 - 6*y) - 6*(y*(1 - y))^2*sin(x + 1))/"
      "(sin(x + 1)*(3*y^2 - 2*y^3 + 1)) - (1 + x*y)/2/tan(x + 1)', 0]\n"
      "[[boundary]]\nwhere = 'y*(1 - y) < 1e-9'\ntype = 'reflecting'\n";
  for (const int k : {2, 3, 4}) {
    EXPECT_GT(order(conservative(generated("triangles", 2, 8) + committor, k),
                    conservative(generated("triangles", 2, 16) + committor, k), 2),
              k - 0.2)
        << k;
  }
}

TEST(Conservative, GivesFluxesThatSumToTheSourceAcrossAnObliqueJump) {
  for (const int dim : {2, 3}) {
    const Answer answer =
        solve(generated(dim == 2 ? "triangles" : "hexahedra", dim, 4) + oblique(dim),
              {.preset = Preset::direct, .form = Form::conservative});
    double sum = 0;
    for (const auto& flux : answer.statistics.fluxes) sum += flux.second;
    EXPECT_NEAR(sum, answer.statistics.source, 1e-11);
  }
}

// A closed domain with another tensor in each of 4^d boxes.
std::string patchwork(int dim, unsigned seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::string text = "[problem]\ntype = 'stationary'\n[[boundary]]\ntype = 'reflecting'\n";
  for (int box = 0; box < (dim == 2 ? 16 : 64); ++box) {
    std::vector<std::string> rows;
    for (int i = 0; i < dim; ++i) {
      const std::array<double, 3> weak{i == 0 ? 0.2 : 0, i == 1 ? 0.2 : 0, i == 2 ? 0.2 : 0};
      rows.push_back(fmt::format("[{}, {}, {}, {}]", uniform(random), weak[0], weak[1], weak[2]));
    }
    text += fmt::format(
        "[[region]]\nwhere = 'floor(4*x) + 4*floor(4*y) + 16*floor(4*z) == {}'\nnoise = [{}]\n",
        box, join(rows));
  }
  return text;
}

TEST(Conservative, MovesMassBetweenCellsAndHasNoGrowingMode) {
  for (const auto& [generator, dim, k] :
       {std::tuple("quadrilaterals", 2, 2), {"triangles", 2, 3}, {"hexahedra", 3, 2}}) {
    const CaseFile file("case.toml",
                        generated(generator, dim, dim == 2 ? 8 : 4) + patchwork(dim, 7));
    PhaseSeconds seconds{};
    const DistributedMesh mesh = load_mesh(MPI_COMM_SELF, file.mesh, {}, seconds);
    const Discretisation posed(mesh, file.problem(dim, {}), {.k = k, .form = Form::conservative},
                               {});
    const ConservativeSystem system(posed);
    const int n = static_cast<int>(system.matrix().rows());
    std::vector<double> u(n);
    std::vector<double> change(n);
    for (int i = 0; i < n; ++i) u[i] = std::sin(1.0 + i * i);
    // Explicit steps of du/dt = -M^-1 L u, short enough to be stable if the equation is.
    double fastest = 0;
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const auto matrix = system.matrix().entries();
      const double* block = matrix->block(matrix->place(cell, cell));
      for (int i = 0; i < system.size; ++i)
        fastest = std::max(fastest, block[i * system.size + i] / mesh.local.cells[cell].measure);
    }
    const auto mass_and_norm = [&] {
      std::array<double, 2> sums{};
      for (int i = 0; i < n; ++i) {
        const double measure = mesh.local.cells[i / system.size].measure;
        sums[0] += i % system.size == 0 ? measure * u[i] : 0;
        sums[1] += measure * u[i] * u[i];
      }
      return sums;
    };
    const auto before = mass_and_norm();
    for (int step = 0; step < 20000; ++step) {
      system.matrix().multiply(u, change);
      for (int i = 0; i < n; ++i)
        u[i] -= 0.2 / fastest * change[i] / mesh.local.cells[i / system.size].measure;
    }
    EXPECT_NEAR(mass_and_norm()[0], before[0], 1e-12) << generator;
    EXPECT_LT(mass_and_norm()[1], 0.2 * before[1]) << generator;
  }
}

TEST(Conservative, DependsOnNoUnits) {
  const auto in_units = [](const char* length, const char* diffusion, Preset preset) {
    return solve("[constants]\nL = 1\nA = 1\n" + generated("hexahedra", 3, 5) +
                     "upper = ['L', 'L', 'L']\n[problem]\ntype = 'exit-time'\n[[region]]\n"
                     "diffusion = ['3*A', 'A', 'A']\ndrift = ['9*A/L', 0, 0]\n[output]\nintegrals "
                     "= { t = 'A/L^5' }",
                 {.preset = preset,
                  .constants = {{"L", length}, {"A", diffusion}},
                  .form = Form::automatic});
  };
  for (const Preset preset : {Preset::coupled, Preset::iterative, Preset::direct}) {
    const Answer unit = in_units("1", "1", preset);
    const Answer tiny = in_units("1e-9", "1e-30", preset);
    EXPECT_NEAR(tiny.integrals[0].second / unit.integrals[0].second, 1, 1e-8);
    EXPECT_NEAR(tiny.report.iterations, unit.report.iterations, 1);
    EXPECT_EQ(tiny.form, Form::conservative);
  }
}

TEST(Automatic, IsThePapersFormOnlyUnderAMildDriftOnAnyMesh) {
  const auto run = [](int cells, const std::string& drift, const std::string& scheme = "") {
    return solve(generated("triangles", 2, cells) +
                     "[[region]]\ndiffusion = 2\nsource = 1\ndrift = [" + drift +
                     ", 0]\n[scheme]\n" + scheme,
                 {.form = Form::automatic});
  };
  for (const int cells : {1, 4, 48}) {
    EXPECT_EQ(run(cells, "3").form, Form::primal_dual);
    EXPECT_EQ(run(cells, "4").form, Form::conservative);
    EXPECT_NEAR(run(cells, "'16*(x - 0.5)'").drift_strength, 4, 0.3) << cells;
  }
  // A narrow well of 5 kT, down and up. Taking the largest in each slab errs on the high side.
  EXPECT_THAT(run(48, "'-1000*(x - 0.5)*exp(-100*((x - 0.5)^2 + (y - 0.5)^2))'").drift_strength,
              AllOf(testing::Ge(10), testing::Le(13)));
  for (const char* scheme : {"k = 1", "gamma = [1, 1, 1]", "stabilizer = 'balanced'"}) {
    const Answer kept = run(4, "9", scheme);
    EXPECT_EQ(kept.form, Form::primal_dual);
    EXPECT_THAT(join(kept.warnings), HasSubstr("-form conservative"));
  }
  EXPECT_THAT(refusal([] { conservative(generated("triangles", 2, 2) + linear(2), 1); }),
              HasSubstr("s >= 1"));
}

}  // namespace
}  // namespace spdwg::test
