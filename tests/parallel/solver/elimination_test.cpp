#include "preconditioner/direct/elimination.hpp"

#include "mesh/generate.hpp"
#include "partition/partitioner.hpp"
#include "support/support.hpp"
#include "system/conservative/system.hpp"

namespace spdwg::test {
namespace {

DistributedMesh box_for_elimination(Generator generator, const std::vector<GlobalIndex>& cells) {
  Recipe source;
  source.generator = generator;
  source.cells = cells;
  Mesh whole;
  if (rank_of(MPI_COMM_WORLD) == 0) whole = build_mesh(generate(Grid(source)));
  return scatter(MPI_COMM_WORLD, std::move(whole));
}

// The largest error of x from (L + shift M) x, whose entries are at most 1.
double error_of_elimination(const DistributedMesh& mesh, ProblemType type, double shift) {
  const Problem problem{.type = type, .regions = {{.drift = [](const Point& x) {
                                        return Point{9 * x.y, -9 * x.x, 0};
                                      }}}};
  const Discretisation posed(mesh, problem, {.k = 3, .form = Form::conservative}, {});
  const ConservativeSystem system(posed);
  std::vector<double> x(system.matrix().rows());
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::sin(static_cast<double>(i * i + 1));
  std::vector<double> b(x.size());
  system.matrix().multiply(x, b);
  for (std::size_t i = 0; i < x.size(); ++i)
    b[i] += shift * mesh.local.cells[i / system.size].measure * x[i];

  const Elimination factors(system.matrix(), shift);
  std::vector<double> found = b;
  factors.solve(found);
  EXPECT_LT(factors.backward_error(b, found), sound_backward_error);
  EXPECT_GT(factors.backward_error(b, std::vector<double>(b.size())), 1e-3);
  double largest = 0;
  for (std::size_t i = 0; i < x.size(); ++i) largest = std::max(largest, std::abs(found[i] - x[i]));
  return reduce(mesh.comm, largest, MPI_MAX);
}

TEST(Elimination, InvertsTheOperatorAndItsTranspose) {
  const std::vector<std::pair<Generator, std::vector<GlobalIndex>>> boxes{
      {Generator::intervals, {2}},
      {Generator::intervals, {17}},
      {Generator::voronoi, {9, 8}},
      {Generator::tetrahedra, {3, 2, 3}}};
  for (const auto& [generator, cells] : boxes) {
    const DistributedMesh mesh = box_for_elimination(generator, cells);
    for (const ProblemType type : {ProblemType::source, ProblemType::exit_time}) {
      for (const double shift : {0.0, 30.0})
        EXPECT_LT(error_of_elimination(mesh, type, shift), 1e-10) << cells.size() << "D";
    }
  }
}

}  // namespace
}  // namespace spdwg::test
