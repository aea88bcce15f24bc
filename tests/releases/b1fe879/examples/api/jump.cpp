// The diffusion jumps fourfold across x = 1/2, so the density drops to a quarter there.
//   mpirun -n 2 build/jump [any PETSc option]
#include <cmath>
#include <cstdio>
#include <numbers>
#include <spdwg/spdwg.hpp>

int main(int argc, char** argv) try {
  using spdwg::Point;
  const spdwg::Session session(argc, argv);
  const auto domain = spdwg::Domain::generate(PETSC_COMM_WORLD, "hexahedra", {8, 8, 8});

  const auto source = [](const Point& p) {
    constexpr double pi = std::numbers::pi;
    return 1.5 * pi * pi * std::sin(pi * p.x) * std::sin(pi * p.y) * std::sin(pi * p.z);
  };
  spdwg::Problem problem;
  problem.regions = {{.cells = {.where = [](const Point& p) { return p.x < 0.5; }},
                      .diffusion = spdwg::isotropic(1),
                      .source = source},
                     {.diffusion = spdwg::isotropic(4), .source = source}};

  spdwg::Solver solver(domain, problem, {.k = 3});
  const spdwg::Solution u = solver.solve();
  const auto values = u.evaluate({{0.499, 0.5, 0.5}, {0.501, 0.5, 0.5}});
  PetscPrintf(PETSC_COMM_WORLD, "u jumps from %.2f to %.2f\n", values[0], values[1]);
  u.save("jump.h5");

  solver.set_source(1, 0.0);  // a new right side, with the same set-up
  PetscPrintf(PETSC_COMM_WORLD, "the mass falls from %.3f to %.3f\n", u.mass(),
              solver.solve().mass());
} catch (const spdwg::Error& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
