// The cutter alone, against the measures of shapes that are placed at random or awkwardly.
#include "partition/carve/carve.hpp"

#include <numbers>
#include <random>

#include "api/state.hpp"
#include "mesh/cut/shells.hpp"
#include "partition/slice.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

using Function = std::function<double(const Point&)>;

// For a plane, or a ball: along each axis the function is a parabola at most.
Sight look_at(const Function& function, const Box& box) {
  const Point middle = 0.5 * (box.lower + box.upper);
  const double centre = function(middle);
  double reach = 0;
  bool is_monotone = false;
  Sight tangled{Sight::tangled};
  for (int i = 0; i < 3; ++i) {
    Point step;
    step[i] = box.upper[i] - middle[i];
    const double slope = std::abs(function(middle + step) - function(middle - step)) / 2;
    const double bend = std::abs(function(middle + step) + function(middle - step) - 2 * centre);
    reach += slope + bend / 2;
    is_monotone = is_monotone || slope > bend;
    if (step[i] > box.upper[tangled.axis] - middle[tangled.axis]) tangled.axis = i;
  }
  if (std::abs(centre) >= reach) return {Sight::absent};
  return is_monotone ? Sight{} : tangled;
}

// Keeps where all are negative, or with `keeps_all` every side.
Carving carving_of(const std::vector<Function>& functions, bool keeps_all = false) {
  Carving carving{.levels = {}, .classify = {}, .walls = {{Tag::no_number, "rim"}}};
  for (const Function& function : functions) {
    carving.levels.push_back({[function](const Batch& batch, std::span<double> values) {
      std::transform(batch.points.begin(), batch.points.end(), values.begin(), function);
    }});
    carving.levels.back().look = [function](const Box& box, CellData) {
      return look_at(function, box);
    };
  }
  carving.classify = [=](const Batch& batch, std::span<Fate> fates) {
    for (std::size_t q = 0; q < fates.size(); ++q) {
      const bool is_in = std::all_of(functions.begin(), functions.end(),
                                     [&](const Function& f) { return f(batch.points[q]) < 0; });
      fates[q] = {is_in ? 1U : 0U, is_in || keeps_all ? -1 : 0};
    }
  };
  return carving;
}

Function ball(const Point& centre, double radius) {
  return [=](const Point& x) { return dot(x - centre, x - centre) - radius * radius; };
}

Function half_space(const Point& on, const Point& normal) {
  return [=](const Point& x) { return dot(x - on, normal); };
}

double measure_of_ball(int dim, double radius) {
  return std::numbers::pi * radius * radius * (dim == 2 ? 1 : 4 * radius / 3);
}

Domain unit_box(const std::string& generator, int dim, int cells) {
  return Domain::generate(MPI_COMM_WORLD, generator, std::vector(dim, cells));
}

// Every cell is one that a file can store, and faces are exposed only at walls.
void expect_sound(const DistributedMesh& mesh) {
  const Mesh& local = mesh.local;
  std::vector<int> loop;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    Adjacency loops;
    for (const int face : local.cell_faces[cell]) {
      local.outward_loop(cell, face, loop);
      loops.add_row(loop);
      EXPECT_FALSE(mesh.is_boundary(face) && local.face_tags[face] == 0);
    }
    EXPECT_TRUE(is_one_shell(local.dim, loops));
  }
}

DistributedMesh carved(const Domain& domain, const Carving& carving, double angle) {
  DistributedMesh mesh = carve(mesh_of(domain), carving, {angle}).mesh.value();
  expect_sound(mesh);
  return mesh;
}

struct Background {
  const char* generator;
  int dim;
  int cells;
  int placements;
};

class Carve : public testing::TestWithParam<Background> {
 protected:
  Point random_point(double spread) {
    Point point;
    for (int i = 0; i < GetParam().dim; ++i) point[i] = spread * uniform_(random_);
    return point;
  }

  const int dim = GetParam().dim;
  const Domain domain = unit_box(GetParam().generator, dim, GetParam().cells);
  const Point middle{0.5, 0.5, dim == 3 ? 0.5 : 0};

 private:
  std::mt19937 random_{22};  // the same on every rank
  std::uniform_real_distribution<double> uniform_{-1, 1};
};

TEST_P(Carve, BallsAndTheirHalvesHoldTheirMeasure) {
  for (int i = 0; i < GetParam().placements; ++i) {
    // Ever nearer to a ball that touches faces and passes through vertices.
    const double spread = i % 4 == 3 ? 0 : 0.1 * std::pow(1e-3, i % 4 * (i % 3));
    const Point centre = middle + random_point(spread);
    const double radius = 0.25 + random_point(spread).x;
    const double whole = measure_of_ball(dim, radius);
    SCOPED_TRACE(i);
    EXPECT_NEAR(carved(domain, carving_of({ball(centre, radius)}), 0.2).measure, whole,
                2e-4 * whole);
    const Carving half = carving_of({ball(centre, radius), half_space(centre, random_point(1))});
    EXPECT_NEAR(carved(domain, half, 0.2).measure, whole / 2, 1e-3 * whole);
  }
}

TEST_P(Carve, CornersStaySharp) {
  for (int i = 0; i < GetParam().placements; ++i) {
    const Point first = random_point(1);
    const Point second = cross(first, dim == 2 ? Point{0, 0, 1} : random_point(1));
    const Tensor axes{first, second, cross(first, second)};
    std::vector<Function> sides;
    for (int j = 0; j < 2 * dim; ++j) {
      const Point normal = (j % 2 == 0 ? 1 : -1) / norm(axes[j / 2]) * axes[j / 2];
      sides.push_back(half_space(middle + 0.25 * normal, normal));
    }
    const DistributedMesh cube = carved(domain, carving_of(sides), 0.2);
    EXPECT_NEAR(cube.measure, std::pow(0.5, dim), 1e-12);
    EXPECT_NEAR(cube.boundary_measure, 2 * dim * std::pow(0.5, dim - 1), 1e-12);
  }
}

TEST_P(Carve, AnInterfaceThatIsNamedTwiceIsCutOnce) {
  const Point centre = middle + random_point(0.1);
  const Function again = [&](const Point& x) { return 7 * ball(centre, 0.3)(x); };
  const DistributedMesh once = carved(domain, carving_of({ball(centre, 0.3)}, true), 0.3);
  const DistributedMesh twice = carved(domain, carving_of({ball(centre, 0.3), again}, true), 0.3);
  EXPECT_NEAR(twice.measure, 1, 1e-12);
  EXPECT_NEAR(twice.boundary_measure, 2 * dim, 1e-12);
  EXPECT_EQ(twice.total_cells, once.total_cells);
}

TEST_P(Carve, TheMeshDoesNotDependOnTheRanks) {
  const Carving carving = carving_of({ball(middle + random_point(0.1), 0.35)});
  const Domain alone =
      Domain::generate(MPI_COMM_SELF, GetParam().generator, std::vector(dim, GetParam().cells));
  const DistributedMesh one = carved(alone, carving, 0.3);
  const DistributedMesh all = carved(domain, carving, 0.3);
  EXPECT_EQ(all.total_cells, one.total_cells);
  EXPECT_NEAR(all.measure, one.measure, 1e-6);
}

TEST_P(Carve, SlicesMayBeVeryThin) {
  const DistributedMesh mesh = slice(mesh_of(domain), {{{0.3, 0.3 + 1e-6, 0.5}, {0.71}, {}}});
  expect_sound(mesh);
  double between = 0;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const CellGeometry& own = mesh.local.cells[cell];
    between += std::abs(own.centroid.x - 0.3 - 5e-7) < 5e-7 ? own.measure : 0;
  }
  EXPECT_NEAR(reduce(mesh.comm, between, MPI_SUM), 1e-6, 1e-14);
  EXPECT_NEAR(mesh.boundary_measure, 2 * dim, 1e-12);
}

INSTANTIATE_TEST_SUITE_P(
    Meshes, Carve,
    testing::Values(Background{"quadrilaterals", 2, 4, 24}, Background{"triangles", 2, 4, 12},
                    Background{"voronoi", 2, 5, 12}, Background{"hexahedra", 3, 4, 4},
                    Background{"tetrahedra", 3, 2, 2}, Background{"voronoi", 3, 3, 2}));

TEST(CarveOrder, FittedFacesHaveOrderFour) {
  const Domain domain = unit_box("quadrilaterals", 2, 3);
  const Carving disc = carving_of({ball({0.48, 0.53}, 0.4)});
  const auto error = [&](double angle) {
    return std::abs(carved(domain, disc, angle).measure - measure_of_ball(2, 0.4));
  };
  EXPECT_LT(error(0.025), error(0.2) / 1000);
}

}  // namespace
}  // namespace spdwg::test
