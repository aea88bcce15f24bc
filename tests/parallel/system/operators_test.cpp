// The stored and the free operator are one scheme.
#include "io/case/case_file.hpp"
#include "mesh/forest.hpp"
#include "mesh/generate.hpp"
#include "partition/partitioner.hpp"
#include "support/support.hpp"
#include "system/conservative/system.hpp"

namespace spdwg::test {
namespace {

std::vector<double> scattered(const DistributedMesh& mesh, int size) {
  std::vector<double> x;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    for (int i = 0; i < size; ++i)
      x.push_back(std::sin(1.0 + 3.7 * static_cast<double>(mesh.local.cell_ids[cell]) + i * i));
  }
  return x;
}

// The largest difference over the largest entry.
double gap(MPI_Comm comm, std::span<const double> a, std::span<const double> b) {
  std::array<double, 2> most{0, 1e-300};
  for (std::size_t i = 0; i < a.size(); ++i)
    most = {std::isfinite(a[i] - b[i]) ? std::max(most[0], std::abs(a[i] - b[i])) : 1e300,
            std::max(most[1], std::abs(a[i]))};
  reduce(comm, most, MPI_MAX);
  return a.size() == b.size() ? most[0] / most[1] : 1;
}

void expect_same(const DistributedMesh& mesh, const Problem& problem, int k, double bound = 1e-11) {
  const Discretisation posed(mesh, problem, {.k = k, .form = Form::conservative}, {});
  const ConservativeSystem stored(posed, Storage::stored);
  const ConservativeSystem free(posed, Storage::free);
  const std::vector<double> x = scattered(mesh, stored.size);
  std::vector<double> expected(x.size());
  std::vector<double> found(x.size());
  stored.matrix().multiply(x, expected);
  free.matrix().multiply(x, found);
  EXPECT_LT(gap(mesh.comm, expected, found), bound) << "the product";
  free.matrix().entries()->multiply(x, found);
  EXPECT_LT(gap(mesh.comm, expected, found), bound) << "the entries";
  if (free.matrix().has_rough_product()) {
    std::vector<float> sum(x.size());
    for (int twice = 0; twice < 2; ++twice)
      free.matrix().add_rough_product(std::vector<float>(x.begin(), x.end()), sum, false);
    std::ranges::transform(sum, found.begin(), [](float value) { return value / 2; });
    EXPECT_LT(gap(mesh.comm, expected, found), 1e-4) << "the product in floats";
  }
  stored.matrix().exact_residual(x, x, x, expected);
  free.matrix().exact_residual(x, x, x, found);
  EXPECT_LT(gap(mesh.comm, expected, found), bound) << "the exact residual";
  EXPECT_LT(gap(mesh.comm, right_side(stored).values, right_side(free).values), bound)
      << "the right side";

  std::vector<int> cells;
  for (int cell = 0; cell < mesh.owned_cells; cell += k % 2 == 0 ? 1 : 7) cells.push_back(cell);
  const auto blocks = [&](const Operator& op) {
    const std::size_t n = std::size_t{1} * op.size * op.size;
    std::vector<double> all(mesh.owned_cells * n);
    op.own_blocks(cells,
                  [&](int cell, const double* block) { std::copy_n(block, n, &all[cell * n]); });
    return all;
  };
  EXPECT_LT(gap(mesh.comm, blocks(stored.matrix()), blocks(free.matrix())), bound)
      << "the diagonal blocks";

  std::array<Fields, 2> fields{Fields(posed.spaces), Fields(posed.spaces)};
  std::array<std::vector<double>, 2> fluxes;
  for (int i = 0; i < 2; ++i) {
    Balance balance;
    recover(i == 0 ? stored : free, x, fields[i], balance);
    fluxes[i].assign(mesh.local.faces.size() + 1, balance.killing);
    for (const auto& [face, flux] : balance.fluxes) fluxes[i][face] = flux;
  }
  EXPECT_LT(gap(mesh.comm, fields[0].indicators, fields[1].indicators), bound) << "the indicators";
  EXPECT_LT(gap(mesh.comm, fields[0].rho_faces, fields[1].rho_faces), 1e3 * bound) << "rho";
  EXPECT_LT(gap(mesh.comm, fluxes[0], fluxes[1]), bound) << "the fluxes";
}

void expect_same(const std::string& text, int k, double bound = 1e-11) {
  SCOPED_TRACE(fmt::format("k = {}\n{}", k, text));
  const CaseFile file("case.toml", text);
  PhaseSeconds seconds{};
  const DistributedMesh mesh = load_mesh(MPI_COMM_WORLD, file.mesh, {}, seconds);
  expect_same(mesh, file.problem(mesh.local.dim, {}), k, bound);
}

// Constant, linear, quadratic and other entries.
std::string varying(int dim) {
  if (dim == 1)
    return "[[region]]\ndiffusion = '2 + sin(3*x)'\ndrift = ['3 - 6*x']\nexact = '1 + x'\n";
  if (dim == 2) {
    return "[[region]]\ndiffusion = [['2 + x*y', '0.3*x'], ['0.3*x', '1.5 + sin(3*y)/2']]\n"
           "drift = ['6*(0.5 - y)', 'exp(x)']\nexact = 'cos(x + y)'\n";
  }
  return "[[region]]\ndiffusion = [['2 + x*y', '0.3*z', 0.2], ['0.3*z', '1.5 + sin(3*z)/2', 0], "
         "[0.2, 0, '1 + x^2']]\n"
         "drift = ['6*(0.5 - y)', 'exp(x)', 2]\nexact = 'cos(x + y - z)'\n";
}

constexpr const char* every_wall =
    "[[boundary]]\ntag = 'xmin'\nvalue = 'cos(y)'\n[[boundary]]\ntag = 'xmax'\ntype = "
    "'flux'\nvalue = 'y - 2'\n"
    "[[boundary]]\ntag = 'ymin'\ntype = 'robin'\nrate = '1 + x'\n[[boundary]]\ntype = "
    "'reflecting'\n";

constexpr const char* committor =
    "[problem]\ntype = 'committor'\n[[boundary]]\ntag = 'xmin'\nvalue = '1 + y'\n[[boundary]]\ntag "
    "= 'xmax'\n"
    "value = 0\n[[boundary]]\ntype = 'reflecting'\n";

TEST(Operators, AgreeOnBoxesAndSimplices) {
  for (const auto& [generator, dim, cells] : {std::tuple("intervals", 1, 19),
                                              {"quadrilaterals", 2, 5},
                                              {"triangles", 2, 4},
                                              {"hexahedra", 3, 3},
                                              {"tetrahedra", 3, 2}}) {
    const std::string mesh = generated(generator, dim, cells);
    for (const int k : {2, 3, 4}) {
      expect_same(mesh + varying(dim), k);
      expect_same(mesh + committor + varying(dim), k);
      if (dim == 1) continue;
      expect_same(mesh + wave(dim), k);
      expect_same(mesh + wave(dim) + "\n" + every_wall, k);
      expect_same(mesh + varying(dim) + every_wall, k);
    }
  }
}

TEST(Operators, AgreeAtHighDegrees) {
  expect_same(generated("intervals", 1, 3) + varying(1), 12);
  for (const char* generator : {"quadrilaterals", "triangles"})
    expect_same(generated(generator, 2, 2) + varying(2) + every_wall, 12, 1e-10);
  expect_same(generated("hexahedra", 3, 1) + varying(3), 9);
  expect_same(generated("tetrahedra", 3, 1) + wave(3), 8, 1e-10);
}

TEST(Operators, AgreeAcrossJumpsAndPeriodicSides) {
  for (const auto& [generator, dim] :
       {std::pair("triangles", 2), {"quadrilaterals", 2}, {"hexahedra", 3}}) {
    const std::string mesh = generated(generator, dim, dim == 2 ? 4 : 2);
    const std::string oblique =
        dim == 2 ? "[[1, 0.6], [0.6, 1]]" : "[[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]]";
    for (const std::string& second :
         {std::string("diffusion = 40\nkilling = 3"), "diffusion = " + oblique,
          std::string("diffusion = 2\nkilling = '1 + y'"),
          std::string("diffusion = 1\npotential = '4*y^2 + (y > 0.3)'\nconvention = 'ito'")}) {
      expect_same(
          mesh + "[[region]]\nwhere = 'x < 0.5'\ndiffusion = 1\nsource = 1\n[[region]]\n" + second,
          3);
    }
    for (const int cells : {1, 2, 3})
      expect_same(generated(generator, dim, cells) + "periodic = ['x']\n" + varying(dim), 3);
  }
  expect_same(generated("quadrilaterals", 2, 4) +
                  "[[region]]\ndiffusion = [0, 1]\ndrift = ['y - 0.4', '-x']\nsource = 1",
              3);
}

void expect_same_on(Mesh whole, int dim) {
  const DistributedMesh mesh =
      scatter(MPI_COMM_WORLD, rank_of(MPI_COMM_WORLD) == 0 ? std::move(whole) : Mesh());
  for (const std::string& text :
       {varying(dim),
        std::string("[problem]\ntype = 'exit-time'\n[[region]]\ndiffusion = '1 + x'")}) {
    for (const int k : {2, 4}) expect_same(mesh, CaseFile("case.toml", text).problem(dim, {}), k);
  }
}

TEST(Operators, AgreeAtHangingNodes) {
  for (const auto& [generator, dim] : {std::pair(Generator::quadrilaterals, 2),
                                       {Generator::triangles, 2},
                                       {Generator::hexahedra, 3},
                                       {Generator::tetrahedra, 3}}) {
    SCOPED_TRACE(static_cast<int>(generator));
    const Mesh coarse =
        build_mesh(generate(Grid({generator, std::vector<GlobalIndex>(dim, 2), {}, {}})));
    Forest forest(coarse);
    std::vector<Forest::Mark> marks(coarse.cells.size());
    marks[0] = {2, {}, {}};
    forest.refine(marks);
    expect_same_on(build_mesh(forest.draft()), dim);
  }
}

TEST(Operators, AgreeOnASkewedMixOfShapes) {
  // A row of a box, two prisms, and a hexahedron that is no affine image of a cube.
  MeshArrays arrays{.dimension = 3};
  for (int i = 0; i < 16; ++i) {
    const Point p{(i & 3) + (i == 11 || i == 15 ? 0.4 : 0), 1.0 * (i >> 2 & 1), 1.0 * (i >> 3)};
    arrays.points.push_back({0.3 * p.x + 0.1 * p.y, 0.7 * p.y - 0.2 * p.z, 0.8 * p.z + 0.05 * p.x});
  }
  arrays.cells = {{0, 1, 5, 4, 8, 9, 13, 12},
                  {1, 2, 6, 9, 10, 14},
                  {1, 6, 5, 9, 14, 13},
                  {2, 3, 7, 6, 10, 11, 15, 14}};
  expect_same_on(mesh_of(arrays), 3);
}

TEST(Operators, AgreeOnPolyhedra) {
  expect_same(generated("voronoi", 3, 3) + varying(3) + every_wall, 3);
}

}  // namespace
}  // namespace spdwg::test
