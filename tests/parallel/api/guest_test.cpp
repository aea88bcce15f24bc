// Inside another program, spdwg reads only what is meant for it and leaves the rest as it was.
#include <dlfcn.h>

#include <nlohmann/json.hpp>

#include "core/default_options.hpp"
#include "core/petsc.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

constexpr double torsion = 0.0351443;  // the integral of u, for -laplace u = 1 on the unit square

Solver torsion_solver(const std::string& prefix, const Scheme& scheme = {}) {
  const Case input =
      Case::parse(generated("triangles", 2, 12) + "[[region]]\ndiffusion = 2\nsource = 1");
  const Domain domain = input.domain(MPI_COMM_WORLD);
  return {domain, input.problem(domain), scheme, Preset::iterative, prefix};
}

std::string method_of(const Solver& solver) {
  KSPType type = nullptr;
  check(KSPGetType(solver.ksp(), &type));
  return type;
}

double tolerance_of(const Solution& u) {
  return nlohmann::json::parse(u.summary())["solver"]["tolerance"];
}

bool was_used(const char* name) {
  PetscBool used = PETSC_FALSE;
  check(PetscOptionsUsed(nullptr, name, &used));
  return used == PETSC_TRUE;
}

TEST(Prefix, TunesTwoSolversApart) {
  for (const Form form : {Form::primal_dual, Form::conservative}) {
    DefaultOptions host;
    host.set("-a_ksp_type", "gcr");
    host.set("-a_ksp_rtol", "1e-5");
    host.set("-B_ksp_rtol", "1e-11");  // PETSc's names have no case
    host.set("-b_ksp_rtoll", "1");
    Solver a = torsion_solver("a_", {.form = form});
    Solver b = torsion_solver("b_", {.form = form});
    EXPECT_EQ(method_of(a), "gcr");
    EXPECT_EQ(method_of(b), method_of(torsion_solver("", {.form = form})));
    const Solution rough = a.solve();
    const Solution fine = b.solve();
    EXPECT_EQ(tolerance_of(rough), 1e-5);
    EXPECT_EQ(tolerance_of(fine), 1e-11);
    EXPECT_LT(rough.iterations(), fine.iterations());
    EXPECT_NEAR(fine.mass(), torsion, 3e-4);
    EXPECT_EQ(method_of(torsion_solver("a_", {.form = form})), "gcr");  // once used, too
    EXPECT_TRUE(was_used("a_ksp_type"));
    EXPECT_FALSE(was_used("b_ksp_rtoll"));
  }
}

TEST(Prefix, HidesTheOptionsOfTheHost) {
  const int iterations = torsion_solver("").solve().iterations();
  DefaultOptions host;
  host.set("-ksp_type", "gcr");
  host.set("-ksp_max_it", "1");
  host.set("-title", "not -fp_ksp_type cg");
  const std::string before = all_options();
  Solver solver = torsion_solver("fp_");
  check(KSPSetFromOptions(solver.ksp()));
  EXPECT_EQ(solver.solve().iterations(), iterations);
  // With a tolerance, solvers are made during the solve.
  EXPECT_NEAR(torsion_solver("fp_", {.tolerance = 1e-3}).solve().mass(), torsion, 1e-3 * torsion);
  EXPECT_FALSE(was_used("ksp_type"));
  EXPECT_EQ(all_options(), before);

  EXPECT_EQ(method_of(torsion_solver("")), "gcr");
  EXPECT_THROW(torsion_solver("").solve(), ConvergenceError);
}

// Diffusion between absorbing ends, whose slowest mode is sin(pi x) and has the rate pi^2 / 2.
Solution solve_rod(const std::string& problem, const std::string& initial,
                   const std::string& prefix) {
  const Case input = Case::parse(problem +
                                 "\n[mesh]\ngenerate = 'intervals'\ncells = [40]\n[scheme]\nk = 4\n"
                                 "[[region]]\ndiffusion = 1\n" +
                                 initial);
  const Domain domain = input.domain(MPI_COMM_WORLD);
  return Solver(domain, input.problem(domain), input.scheme(), Preset::automatic, prefix).solve();
}

TEST(Prefix, CoversTheStepsInTime) {
  const auto solve = [](const char* prefix) {
    return solve_rod("[problem]\ntype = 'transient'\n[time]\nend = 0.5\noutputs = 1\nstep = 0.125",
                     "initial = 'sin(pi*x)'", prefix);
  };
  DefaultOptions host;
  host.set("-ts_type", "nonsense");
  host.set("-stage_snes_type", "nonsense");
  host.set("-a_ts_type", "beuler");
  host.set("-b_ts_type", "cn");
  host.set("-c_stage_snes_type", "unheard");
  const double z = 0.125 * M_PI * M_PI / 2;
  EXPECT_NEAR(solve("a_").mass(), 2 / M_PI * std::pow(1 + z, -4), 1e-6);
  EXPECT_NEAR(solve("b_").mass(), 2 / M_PI * std::pow((2 - z) / (2 + z), 4), 1e-6);
  EXPECT_THAT(refusal([&] { solve("c_"); }), HasSubstr("unheard"));
  EXPECT_THAT(refusal([&] { solve(""); }), HasSubstr("nonsense"));
}

TEST(Prefix, CoversTheSearchForRates) {
  const auto solve = [](const char* prefix) {
    return solve_rod("[problem]\ntype = 'rates'\ncount = 2", "", prefix);
  };
  try {
    solve("");
  } catch (const InputError& error) {
    ASSERT_THAT(error.what(), HasSubstr("SLEPc"));
    GTEST_SKIP() << error.what();
  }
  DefaultOptions host;
  host.set("-eps_type", "nonsense");
  host.set("-b_eps_type", "unheard");
  EXPECT_NEAR(solve("a_").figures().rates[0].real(), M_PI * M_PI / 2, 1e-6);
  EXPECT_THAT(refusal([&] { solve("b_"); }), HasSubstr("unheard"));
  EXPECT_THAT(refusal([&] { solve(""); }), HasSubstr("nonsense"));
}

TEST(Prefix, IsRefusedOrFailsWithoutHarmToTheDatabase) {
  DefaultOptions host;
  host.set("-fp_ksp_type", "nonsense");
  EXPECT_THAT(refusal([] { torsion_solver("fp_"); }), HasSubstr("nonsense"));
  for (const char* prefix : {"-fp_", "f p", "1_"})
    EXPECT_THAT(refusal([&] { torsion_solver(prefix); }), HasSubstr("must be a letter"));
  EXPECT_EQ(find_option("-fp_ksp_type"), "nonsense");
}

TEST(Guest, LeavesTheHostItsNamesOfStages) {
  (void)torsion_solver("").solve();
  for (const char* name : {"mesh", "assembly", "solve"}) {
    PetscLogStage stage = -1;
    EXPECT_EQ(PetscLogStageRegister(name, &stage), 0) << name;
  }
}

TEST(Guest, WorksOnOneThreadAndGivesTheHostItsOwnBack) {
  void* const openmp = dlopen("libgomp.so.1", RTLD_NOW | RTLD_GLOBAL);
  if (openmp == nullptr) GTEST_SKIP() << "there is no OpenMP";
  const auto get = reinterpret_cast<int (*)()>(dlsym(openmp, "omp_get_max_threads"));
  const auto set = reinterpret_cast<void (*)(int)>(dlsym(openmp, "omp_set_num_threads"));
  for (const char* name : {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"})
    unsetenv(name);
  const int usual = get();
  set(3);
  int during = 0;
  Solver solver = torsion_solver("");
  solver.set_source(0, [&](const Point&) {
    if (during != 1) during = get();
    return 1.0;
  });
  (void)solver.solve();
  EXPECT_EQ(during, 1);
  EXPECT_EQ(get(), 3);
  set(usual);
}

}  // namespace
}  // namespace spdwg::test
