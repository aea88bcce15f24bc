// Times one product with the conservative form's operator, for benchmarks/run product.
//
//   spdwg_product CASE.toml K CELLS stored|free    prints the unknowns, the seconds and the flops
//   spdwg_product                                  prints the machine's bytes and flops a second
#include "core/petsc.hpp"
#include "core/vectors.hpp"
#include "io/case/case_file.hpp"
#include "io/text_file.hpp"
#include "system/conservative/system.hpp"
#include "timing.hpp"

namespace spdwg {
namespace {

// Of multiply-adds that wait for nothing but each other.
double peak_flops() {
  constexpr int steps = 5'000'000;
  constexpr int chains = 12;
  double sum = 0;
  const double seconds = fastest_of_ten([&] {
    with_widest_vectors([&](auto bytes) {
      using Vector = typename Register<double, bytes()>::Type;
      Vector sums[chains];
      for (int i = 0; i < chains; ++i) sums[i] = Vector{} + sum * i;
      for (int step = 0; step < steps; ++step) {
#pragma GCC unroll 12
        for (Vector& own : sums) own = own * 0.5 + 1;
      }
      for (const Vector& own : sums) sum += own[0];
    });
  });
  if (sum != 10 * 2 * chains) throw Error("the sums are wrong");
  return size_of(PETSC_COMM_WORLD) * 2.0 * steps * chains * vector_bytes() / 8 / seconds;
}

void time_product(const std::string& path, int k, int cells, Storage storage) {
  CaseFile file(path, read_file(path, 1U << 20U));
  file.mesh.cells = {cells};
  PhaseSeconds spent{};
  const DistributedMesh mesh = load_mesh(PETSC_COMM_WORLD, file.mesh, {}, spent);
  const Discretisation posed(mesh, file.problem(mesh.local.dim, {}),
                             {.k = k, .form = Form::conservative}, {});
  const ConservativeSystem system(posed, storage);
  const std::vector<double> x(system.matrix().rows(), 1);
  std::vector<double> y(x.size());
  PetscLogDouble before = 0;
  PetscLogDouble after = 0;
  check(PetscGetFlops(&before));
  const double seconds = fastest_of_ten([&] { system.matrix().multiply(x, y); });
  check(PetscGetFlops(&after));
  check(PetscPrintf(mesh.comm, "%g %g %g\n", static_cast<double>(posed.primal_unknowns()), seconds,
                    reduce(mesh.comm, (after - before) / 10, MPI_SUM)));
}

}  // namespace
}  // namespace spdwg

int main(int argc, char** argv) {
  using namespace spdwg;
  const Session session(argc, argv);
  if (argc < 5) {
    const double triad = triad_bandwidth();
    check(PetscPrintf(PETSC_COMM_WORLD, "%g %g\n", triad, peak_flops()));
    return 0;
  }
  time_product(argv[1], std::stoi(argv[2]), std::stoi(argv[3]),
               std::string(argv[4]) == "free" ? Storage::free : Storage::stored);
}
