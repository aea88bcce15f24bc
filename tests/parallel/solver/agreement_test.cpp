// However many ranks there are, and whichever preset, the answer is the same.
#include "support/support.hpp"

namespace spdwg::test {
namespace {

void expect_same(const Answer& a, const Answer& b, const std::string& label) {
  EXPECT_EQ(a.cells, b.cells) << label;
  EXPECT_EQ(a.dual_unknowns, b.dual_unknowns) << label;
  EXPECT_NEAR(a.statistics.mass, b.statistics.mass, 1e-8) << label;
  EXPECT_NEAR(a.statistics.max, b.statistics.max, 1e-7) << label;
  EXPECT_NEAR(a.probes.at(0), b.probes.at(0), 1e-8) << label;
  EXPECT_NEAR(a.statistics.error_estimate / b.statistics.error_estimate, 1, 1e-5) << label;
  for (const auto& [name, value] : b.statistics.errors)
    EXPECT_NEAR(a.error(name), value, 1e-5 * value) << label << name;
  for (const auto& [name, value] : b.statistics.fluxes)
    EXPECT_NEAR(a.flux(name), value, 1e-7) << label << name;
}

std::string with_probe(int dim) {
  return wave(dim, true) +
         (dim == 2 ? "[output]\nprobes = [[0.5, 0.5]]" : "[output]\nprobes = [[0.5, 0.5, 0.5]]");
}

TEST(Agreement, OfRanksAndPresets) {
  for (const auto& [mesh, dim] : std::vector<std::pair<std::string, int>>{
           {generated("triangles", 2, 6), 2},
           {generated("l-shape", 2, 8), 2},
           {generated("voronoi", 2, 7), 2},
           {generated("hexahedra", 3, 4), 3},
           {generated("tetrahedra", 3, 2), 3},
           {generated("voronoi", 3, 3), 3},
           {from_file(source_path("tests/data/meshes/mixed-41.msh"), 1), 3},
           {generated("quadrilaterals", 2, 1), 2},
           {generated("triangles", 2, 1), 2},
           {generated("voronoi", 3, 1), 3}}) {
    const std::string text = mesh + with_probe(dim);
    const Answer alone = solve(text, {.comm = MPI_COMM_SELF, .preset = Preset::lu});
    for (const Preset preset : {Preset::direct, Preset::iterative, Preset::coupled, Preset::lu}) {
      expect_same(solve(text, {.preset = preset, .petsc = {{"-ksp_rtol", "1e-11"}}}), alone, mesh);
    }
  }
}

TEST(Agreement, OfSolversChosenByPetscOptions) {
  const std::string text = generated("hexahedra", 3, 2) + with_probe(3);
  const Answer alone = solve(text, {.comm = MPI_COMM_SELF, .preset = Preset::lu});
  for (std::map<std::string, std::string> options : std::vector<std::map<std::string, std::string>>{
           {{"-pc_type", "lu"}},
           {{"-pc_type", "cholesky"}, {"-ksp_type", "preonly"}},
           {{"-fieldsplit_dual_pc_type", "gamg"}},
           {{"-fieldsplit_dual_pc_type", "lu"}},
           {{"-fieldsplit_dual_pc_type", "bjacobi"}, {"-fieldsplit_dual_ksp_type", "cg"}},
           {{"-pc_fieldsplit_schur_precondition", "selfp"}},
           {{"-pc_fieldsplit_schur_fact_type", "full"}, {"-ksp_type", "gcr"}},
           {{"-pc_fieldsplit_schur_fact_type", "lower"}, {"-dual_mat_type", "baij"}},
           {{"-aux_pc_type", "gamg"}, {"-smoother", "faces"}, {"-vertex_guess", "0"}}}) {
    options["-ksp_rtol"] = "1e-11";
    expect_same(solve(text, {.preset = Preset::iterative, .petsc = options}), alone,
                options.rbegin()->first);
  }
}

TEST(Agreement, OfRanksAndPresetsInTheConservativeForm) {
  const std::string walls =
      "[[boundary]]\ntag = 'ymin'\ntype = 'flux'\nvalue = '-x'\n[[boundary]]\ntag = 'ymax'\ntype = "
      "'no-flux'\n";
  const std::string tensors =
      "[[region]]\nwhere = 'x < 0.5 && y < 0.5'\nnoise = [[1, 'y', 0], [0, 1, 1]]\nsource = 1\n"
      "[[region]]\ndiffusion = 1\ndrift = ['9*y', -2]\n[output]\nprobes = [[0.3, 0.3]]\n";
  for (const std::string& text :
       {generated("triangles", 2, 6) + walls + with_probe(2),
        generated("voronoi", 3, 3) + walls + with_probe(3),
        generated("quadrilaterals", 2, 1) + with_probe(2),
        generated("triangles", 2, 6) + walls + tensors,
        generated("quadrilaterals", 2, 6) + tensors +
            "[problem]\ntype = 'stationary'\n[[boundary]]\ntype = 'flux'\nvalue = 0.0625",
        generated("triangles", 2, 6) + "[problem]\ntype = 'exit-time'\n" +
            tensors.substr(0, tensors.find("source")) +
            tensors.substr(tensors.rfind("[[region]]"))}) {
    const Answer alone =
        solve(text, {.comm = MPI_COMM_SELF, .preset = Preset::lu, .form = Form::conservative});
    for (const auto& [preset, option, value] :
         {std::tuple(Preset::direct, "-ksp_max_it", "50"),
          {Preset::coupled, "-smoother_sweeps", "2"},
          {Preset::iterative, "-ksp_max_it", "200"},
          {Preset::iterative, "-pc_fieldsplit_schur_fact_type", "lower"},
          {Preset::coupled, "-fieldsplit_primal_pc_type", "lu"},
          {Preset::coupled, "-pc_type", "asm"}}) {
      expect_same(solve(text, {.preset = preset,
                               .petsc = {{"-ksp_rtol", "1e-11"}, {option, value}},
                               .form = Form::conservative}),
                  alone, text + option);
    }
  }
}

TEST(Agreement, OfRefinementBeforeAndAfterDistribution) {
  // With enough cells the refinement runs on all ranks.
  const std::string text = generated("voronoi", 2, 32, 1) + "[scheme]\nk = 1\n" + with_probe(2);
  expect_same(solve(text, {.preset = Preset::direct}),
              solve(text, {.comm = MPI_COMM_SELF, .preset = Preset::direct}), "");
  for (const Specimen& specimen : specimens()) {
    const Domain twice = Domain::from_arrays(MPI_COMM_WORLD, specimen.arrays).refined().refined();
    EXPECT_NEAR(twice.measure(), specimen.measure, 1e-12) << specimen.name;
  }
}

TEST(Coupled, KeepsToTheLimitAcrossItsRounds) {
  const std::string text = generated("quadrilaterals", 2, 32) +
                           "[[region]]\ndiffusion = 2\ndrift = [1e4, 5e3]\nsource = 1";
  EXPECT_THAT(
      [&] {
        solve(text, {.preset = Preset::coupled, .petsc = {{"-ksp_max_it", "14"}}});
      },
      testing::ThrowsMessage<ConvergenceError>(HasSubstr("after 14 iterations")));
}

TEST(Automatic, IsCoupledOnLargeProblemsUnlessAPreconditionerIsChosen) {
  const std::string text = generated("hexahedra", 3, 8) + linear(3);
  EXPECT_EQ(solve(text).report.preset, "coupled");
  EXPECT_EQ(solve(text, {.petsc = {{"-pc_type", "fieldsplit"}}}).report.preset, "iterative");
  EXPECT_EQ(solve(text, {.petsc = {{"-pc_fieldsplit_schur_fact_type", "lower"}}}).report.preset,
            "iterative");
  EXPECT_EQ(solve(text, {.petsc = {{"-fieldsplit_dual_ksp_type", "cg"}}}).report.preset,
            "iterative");
}

TEST(Direct, HasRoomForItsFactorInParallel) {
  if (size_of(MPI_COMM_WORLD) != 2)
    GTEST_SKIP() << "it is on two ranks that MUMPS underestimates this mesh";
  EXPECT_LT(solve(generated("hexahedra", 3, 16) + linear(3), {.preset = Preset::direct}).error(),
            1e-7);
}

TEST(Failure, OnOneRankIsThrownOnAll) {
  const std::string mesh = generated("quadrilaterals", 2, 8);
  EXPECT_THAT(refusal([&] { solve(mesh + "[[region]]\ndiffusion = 'x + y > 1.9 ? -1 : 1'"); }),
              HasSubstr("not positive definite at (0.9"));
  EXPECT_THAT(refusal([&] { solve(from_file("absent.msh") + linear(2)); }),
              HasSubstr("absent.msh: cannot open"));
  EXPECT_THAT(refusal([&] { solve(mesh + linear(2) + "[output]\nprobes = [[2, 0]]"); }),
              HasSubstr("outside the mesh"));
  EXPECT_THROW(
      solve(mesh + wave(2), {.preset = Preset::iterative, .petsc = {{"-ksp_max_it", "2"}}}),
      ConvergenceError);
  EXPECT_THROW(
      solve(mesh + wave(2), {.preset = Preset::iterative, .petsc = {{"-ksp_type", "preonly"}}}),
      ConvergenceError);
}

TEST(Automatic, GoesOnWithSomethingStrongerWhenItStalls) {
  // Single faces are too weak a smoother for tetrahedra this flat.
  const Answer answer = solve("[mesh]\ngenerate = 'tetrahedra'\ncells = [2, 2, 24]\n" + linear(3),
                              {.petsc = {{"-smoother", "faces"}}});
  EXPECT_EQ(answer.report.preset, "direct");
  EXPECT_THAT(join(answer.warnings), HasSubstr("stalled"));
  EXPECT_LT(answer.error(), 1e-6);
}

TEST(PublicMeshes, HaveTheirMeasureAndReproduceALinearSolution) {
  if (!have_public_meshes()) GTEST_SKIP() << "the public meshes are absent";
  const int ranks = size_of(MPI_COMM_WORLD);
  for (const Row& row : read_table(public_mesh("SOURCES.tsv"), '\t')) {
    const std::string& file = row.at("file");
    if ((ranks != 1 && ranks != 3) && std::stoi(row.at("cells")) > 60) continue;
    const std::string text = from_file(public_mesh(file)) + linear(std::stoi(row.at("dimension")));
    if (file.find("surfacesphere") != std::string::npos) {
      EXPECT_THAT(refusal([&] { solve(text); }), HasSubstr("curved"));
      continue;
    }
    const Answer answer = solve(text);
    EXPECT_EQ(answer.cells, std::stoi(row.at("cells"))) << file;
    EXPECT_NEAR(answer.measure / std::stod(row.at("total measure")), 1, 1e-10) << file;
    EXPECT_LT(answer.error() / std::sqrt(answer.measure),
              1e-7 * std::max(answer.statistics.max, -answer.statistics.min))
        << file;
    EXPECT_THAT(join(answer.warnings), testing::Not(HasSubstr("lie against"))) << file;
  }
}

}  // namespace
}  // namespace spdwg::test
