// Bodies that fall apart, slits that must stay, and overlaps, in 2D and 3D.
#include "mesh/generate.hpp"
#include "mesh/inspect.hpp"
#include "support/meshes.hpp"

namespace spdwg::test {
namespace {

using testing::Not;

// Boxes of cells, as the text of a VTU file.
class Boxes {
 public:
  explicit Boxes(int dim) : dim_(dim) {}

  // Moves every point, as it is written.
  std::function<Point(const Point&)> motion = [](const Point& x) { return x; };
  int digits = 17;

  // A box from `corner` with this side, which has `n` cells along each axis.
  Boxes& add(const Point& corner, double side, int n,
             Generator generator = Generator::quadrilaterals) {
    if (dim_ == 3 && generator != Generator::voronoi)
      generator = generator == Generator::triangles ? Generator::tetrahedra : Generator::hexahedra;
    const Mesh mesh =
        build_mesh(generate(Grid({generator, std::vector<GlobalIndex>(dim_, n), {}, {}})));
    for (int cell = 0; cell < count(mesh.cells); ++cell) {
      Cell& added = cells_.emplace_back(Cell{blocks_, {}});
      std::vector<int> loop;
      for (const int face :
           mesh.cell_faces[cell].first(dim_ == 2 ? 1 : mesh.cell_faces[cell].size())) {
        dim_ == 2 ? mesh.cell_vertices(cell, loop) : mesh.outward_loop(cell, face, loop);
        auto& corners = added.faces.emplace_back();
        for (const int v : loop) corners.push_back(corner + side * mesh.points[v]);
      }
    }
    ++blocks_;
    return *this;
  }

  // Points in one place are one if `owner(cell, block, point)` gives them the same number.
  // With `in_pieces`, each block is a piece.
  using Owner = std::function<int(int, int, const Point&)>;
  [[nodiscard]] Loaded read(const Owner& owner, std::optional<bool> joins = std::nullopt,
                            bool in_pieces = false, const std::string& comment = "") const {
    std::string text =
        "<!-- " + comment + " --><VTKFile type='UnstructuredGrid'><UnstructuredGrid>";
    for (int piece = 0; piece < (in_pieces ? blocks_ : 1); ++piece)
      text += piece_text(owner, in_pieces ? piece : -1);
    const Scratch scratch;
    return load(scratch.write("mesh.vtu", text + "</UnstructuredGrid></VTKFile>"), joins);
  }

 private:
  struct Cell {
    int block;
    std::vector<std::vector<Point>> faces;  // in 2D, the one polygon
  };

  [[nodiscard]] std::string piece_text(const Owner& owner, int only_block) const {
    std::map<std::array<long long, 4>, int> numbers;
    std::map<std::string, std::string> arrays;
    std::string points;
    int listed = 0;
    for (int cell = 0; cell < count(cells_); ++cell) {
      const auto& [block, faces] = cells_[cell];
      if (only_block >= 0 && block != only_block) continue;
      std::vector<int> row(dim_ - 2, count(faces));
      for (const auto& face : faces) {
        if (dim_ == 3) row.push_back(count(face));
        for (const Point& x : face) {
          const auto [entry, is_new] =
              numbers.try_emplace({owner(cell, block, x), std::llround(1e9 * x.x),
                                   std::llround(1e9 * x.y), std::llround(1e9 * x.z)},
                                  count(numbers));
          for (int i = 0; i < 3 && is_new; ++i)
            points += fmt::format("{:.{}g} ", motion(x)[i], digits);
          row.push_back(entry->second);
        }
      }
      for (const int v : row) arrays[dim_ == 2 ? "connectivity" : "faces"] += fmt::format("{} ", v);
      arrays[dim_ == 2 ? "offsets" : "faceoffsets"] += fmt::format("{} ", listed += count(row));
      arrays["types"] += dim_ == 2 ? "7 " : "42 ";
    }
    arrays.insert({{"connectivity", ""}, {"offsets", ""}});
    std::string text =
        fmt::format("<Piece><Points><DataArray type='Float{}'>{}</DataArray></Points><Cells>",
                    digits < 10 ? 32 : 64, points);
    for (const auto& [name, values] : arrays)
      text += fmt::format("<DataArray Name='{}'>{}</DataArray>", name, values);
    return text + "</Cells></Piece>";
  }

  int dim_;
  int blocks_ = 0;
  std::vector<Cell> cells_;
};

int shared(int /*cell*/, int /*block*/, const Point& /*x*/) {
  return 0;
}
int by_block(int /*cell*/, int block, const Point& /*x*/) {
  return block;
}
int by_cell(int cell, int /*block*/, const Point& /*x*/) {
  return cell;
}

Point turned(const Point& x, int dim) {
  const Point a{0.8 * x.x - 0.6 * x.y, 0.6 * x.x + 0.8 * x.y, x.z};
  const double c = std::cos(1.0);
  const double s = std::sin(1.0);
  return dim == 2 ? a / 0.7 : Point{a.x, c * a.y - s * a.z, s * a.y + c * a.z} / 0.7;
}

class Mending : public testing::TestWithParam<int> {
 protected:
  int dim = GetParam();
  double whole = dim == 2 ? 6 : 10;  // the boundary of two unit blocks in a row
  Boxes blocks{dim};
};
INSTANTIATE_TEST_SUITE_P(In, Mending, testing::Values(2, 3));

TEST_P(Mending, JoinsCellsWithVerticesOfTheirOwnUnlessToldNotTo) {
  blocks.add({0, 0}, 1, 2).add({1, 0}, 1, 4);
  EXPECT_NEAR(blocks.read(by_cell).boundary(), whole, 1e-12);
  EXPECT_NEAR(blocks.read(by_cell, false).boundary(), 2 * dim * (2 + 4), 1e-12);
  const char* signature = "This file was generated by the deal.II library.";
  EXPECT_NEAR(blocks.read(by_block, {}, false, signature).boundary(), whole, 1e-12);
}

TEST_P(Mending, KeepsAWallThatMayBeMeantAndNamesTheOption) {
  blocks.add({0, 0}, 1, 2).add({1, 0}, 1, 2);
  const Loaded apart = blocks.read(by_block);
  EXPECT_NEAR(apart.boundary(), whole + 2, 1e-12);
  EXPECT_THAT(apart.warnings, AllOf(HasSubstr("lie against"), HasSubstr("-join")));
  EXPECT_NEAR(blocks.read(by_block, true).boundary(), whole, 1e-12);
  EXPECT_NEAR(blocks.read(by_block, {}, true).boundary(), whole, 1e-12);
}

TEST_P(Mending, KeepsASlitThatRunsAcrossPieces) {
  blocks.add({0, 0}, 1, 2).add({1, 0}, 1, 2);
  // Along y = 1/2, from x = 1/2 to the end. The second digit of a cell's number is its row.
  const auto slit = [](int cell, int, const Point& x) {
    return x.y == 0.5 && x.x > 0.5 ? cell / 2 % 2 : 0;
  };
  for (const bool in_pieces : {false, true})
    EXPECT_NEAR(blocks.read(slit, {}, in_pieces).boundary(), whole + 3, 1e-12) << in_pieces;
}

TEST_P(Mending, KeepsASlitWhoseSidesDoNotMatch) {
  blocks.add({0, 0}, 1, 2).add({1, 0}, 1, 3);
  EXPECT_NEAR(blocks.read(shared).boundary(), whole + 2, 1e-12);
}

TEST_P(Mending, ListsHangingNodes) {
  for (const int finer : {2, 4, 6}) {
    for (const Generator generator : {Generator::quadrilaterals, Generator::triangles}) {
      Boxes two(dim);
      const Loaded loaded = two.add({0, 0}, 1, 2, generator).add({1, 0}, 1, finer).read(shared);
      EXPECT_NEAR(loaded.boundary(), whole, 1e-12) << finer;
      EXPECT_NEAR(loaded.measure(), 2, 1e-12) << finer;
    }
  }
  EXPECT_NEAR(blocks.add({0, 0}, 1, 1).add({1, 0}, 0.5, 1).read(shared).boundary(),
              dim == 2 ? 5 : 7, 1e-12)
      << "a step: the coarse face is half boundary";
}

TEST_P(Mending, ListsHangingNodesThatRoundingHasMoved) {
  blocks.add({0, 0}, 1, 2).add({1, 0}, 1, 6);
  blocks.motion = [&](const Point& x) { return turned(x, dim); };
  for (const int digits : {17, 8, 6}) {
    blocks.digits = digits;
    EXPECT_NEAR(blocks.read(shared).boundary() * std::pow(0.7, dim - 1), whole, 1e-4) << digits;
  }
}

TEST_P(Mending, JoinsBodiesThatWereMeshedApart) {
  for (const Generator generator :
       {Generator::quadrilaterals, Generator::triangles, Generator::voronoi}) {
    for (const double shift : {0.0, 0.3}) {
      Boxes two(dim);
      two.add({0, 0}, 1, 3, generator).add({1, shift}, 1, 4, Generator::voronoi);
      two.motion = [&](const Point& x) { return turned(x, dim); };
      const Loaded loaded = two.read(by_block, true);
      EXPECT_NEAR(loaded.boundary() * std::pow(0.7, dim - 1), whole + 2 * shift, 1e-9);
      EXPECT_NEAR(loaded.measure() * std::pow(0.7, dim), 2, 1e-9);
      EXPECT_THAT(loaded.warnings, Not(HasSubstr("lie against")));
    }
  }
}

TEST_P(Mending, RefusesEveryKindOfOverlap) {
  const double up = dim - 2;
  const std::map<std::string, std::pair<Point, double>> seconds = {
      {"the same place", {{0, 0, 0}, 1}},
      {"on the same grid", {{0.5, 0.5, 0.5 * up}, 1}},
      {"by a corner", {{0.97, 0.97, 0.97 * up}, 1}},
      {"along a side", {{0.98, 0, 0}, 1}},
      {"inside one cell", {{0.1, 0.2, 0.3 * up}, 0.01}},
      {"all around", {{-5, -5, -5 * up}, 40}}};
  for (const auto& [name, second] : seconds) {
    for (const Generator generator : {Generator::quadrilaterals, Generator::triangles}) {
      Boxes two(dim);
      two.add({0, 0}, 1, 2, generator).add(second.first, second.second, 2, generator);
      EXPECT_THAT(refusal([&] { (void)two.read(by_block); }), HasSubstr("overlap near")) << name;
    }
  }
}

TEST_P(Mending, TakesNearMissesAndThinSheetsForNoOverlap) {
  blocks.add({0, 0}, 1, 2, Generator::triangles)
      .add({1.01, 0.2}, 1, 3, Generator::voronoi)
      .add({-1, -1}, 1, 2);
  for (const double thickness : {1.0, 1e-6}) {
    blocks.motion = [&](const Point& x) { return turned({x.x, thickness * x.y, x.z}, dim); };
    EXPECT_THAT(blocks.read(by_block).warnings,
                AllOf(Not(HasSubstr("lie against")), Not(HasSubstr("dropped"))));
  }
}

TEST_P(Mending, DropsALayerOfNoThickness) {
  blocks.add({0, 0}, 1, 3, Generator::triangles);
  blocks.motion = [](const Point& x) { return Point{x.x > 0.5 ? x.x - 1.0 / 3 : x.x, x.y, x.z}; };
  const Loaded loaded = blocks.read(shared);
  EXPECT_EQ(loaded.mesh.cells.size(), dim == 2 ? 12 : 108);
  EXPECT_NEAR(loaded.boundary(), dim == 2 ? 10.0 / 3 : 14.0 / 3, 1e-12);
}

TEST(Joining, ListsHangingNodesOnWarpedFaces) {
  Boxes blocks(3);
  blocks.add({0, 0}, 1, 1).add({1, 0}, 1, 2);
  blocks.motion = [](const Point& x) { return Point{x.x + 0.1 * x.y * x.z, x.y, x.z}; };
  const Loaded loaded = blocks.read(shared);
  EXPECT_NEAR(loaded.measure(), 2, 1e-12);
  EXPECT_NEAR(loaded.boundary(), 10, 0.01);
}

TEST(Joining, BelievesGlobalIdsOverPlaces) {
  // Two squares in two pieces, which share their lower corner, and their upper one if `top` is 2.
  const auto read = [](int top) {
    std::string text = "<VTKFile><UnstructuredGrid>";
    for (const int x : {0, 1}) {
      text += fmt::format(
          "<Piece><PointData GlobalIds='n'><DataArray Name='n'>{2}</DataArray></PointData><Points>"
          "<DataArray>{0} 0 0 {1} 0 0 {1} 1 0 {0} 1 0</DataArray></Points><Cells><DataArray "
          "Name='connectivity'>0 1 2 3</DataArray><DataArray Name='offsets'>4</DataArray>"
          "<DataArray Name='types'>9</DataArray></Cells></Piece>",
          x, x + 1, x == 0 ? "0 1 2 3" : fmt::format("1 4 5 {}", top));
    }
    return load(Scratch().write("a.vtu", text + "</UnstructuredGrid></VTKFile>")).boundary();
  };
  EXPECT_EQ(read(2), 6);
  EXPECT_EQ(read(6), 8);
}

TEST(Joining, LeavesTheGeneratedCrackOpen) {
  std::vector<std::string> warnings;
  Draft draft = generate(Grid({Generator::crack, {4, 4}, {}, {}}));
  draft.vertex_ids.clear();
  draft.cell_ids.clear();
  EXPECT_NEAR((Loaded{build_checked(std::move(draft), warnings), ""}).boundary(),
              2 + 4 * std::sqrt(2), 1e-12);
}

}  // namespace
}  // namespace spdwg::test
