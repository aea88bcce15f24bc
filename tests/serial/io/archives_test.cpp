// Exodus II, MED and XDMF, beyond one plain mesh in 2D or 3D.
#include "io/text_file.hpp"
#include "support/meshes.hpp"

namespace spdwg::test {
namespace {

class Exodus : public testing::Test {
  void SetUp() override {
    if (!can_read("line.e")) GTEST_SKIP() << "built without netCDF";
  }
};

// The nodes' global numbers keep a slit over half of the cut, and the piece 1 is empty.
TEST_F(Exodus, PiecesAreOneBodyByAnyOfTheirNames) {
  for (const char* name : {"nemesis.e.3.0", "nemesis.e.3.1", "nemesis.e.3", "nemesis.e"}) {
    const Loaded loaded = load(exported(name));
    expect_tags(
        loaded,
        {{"clay", 1}, {"sand", 1}, {"face inlet", 1}, {"face outlet", 1}, {"face floor", 2}}, name);
    EXPECT_NEAR(loaded.boundary(), 7, 1e-12) << name;
    EXPECT_THAT(loaded.screen, HasSubstr("the 3 pieces"));
    EXPECT_THAT(loaded.warnings, testing::Not(HasSubstr("missing")));
  }
}

TEST_F(Exodus, MissingPiecesAreNamedAndAVersionIsNoPiece) {
  EXPECT_THAT(load(exported("piece.e.4.0")).warnings,
              AllOf(HasSubstr("3 of the 4 pieces"), HasSubstr("(1 to 3)")));
  const Scratch scratch;
  EXPECT_THAT(load(scratch.write("renamed.e", read_file(exported("piece.e.4.0")))).warnings,
              HasSubstr("one of 4 pieces"));
  EXPECT_EQ(load(scratch.write("line.v.2.1", read_file(exported("line.e")))).warnings, "");
  (void)scratch.write("a.e.3.2", "CDF\x01 damaged");
  EXPECT_THAT(
      refusal([&] { load(scratch.write("a.e.3.0", read_file(exported("nemesis.e.3.0")))); }),
      HasSubstr("the piece a.e.3.2"));
}

TEST_F(Exodus, TheSidesOfALineAreItsEnds) {
  const Loaded loaded = load(exported("edge-3d.exo"));
  expect_tags(loaded, {{"1", 1}, {"face left", 1}, {"face right", 1}});
  const Mesh& mesh = loaded.mesh;
  for (int face = 0; face < count(mesh.faces); ++face) {
    for (const Tag& tag : mesh.legend.face_tags[mesh.face_tags[face]])
      EXPECT_EQ(mesh.points[mesh.face_vertices[face][0]].x, tag.name == "left" ? 0 : 1);
  }
}

TEST_F(Exodus, NodeSetsTagTheBoundaryAndLeaveSideSetsTheirLabels) {
  const Loaded loaded = load(exported("node-sets.exo"));
  expect_tags(loaded, {{"1", 4},
                       {"face left", 2},
                       {"face 2", 1},
                       {"face top", 2},
                       {"face nodes=2", 2},
                       {"face hook", 1}});
  const std::vector<Tag> tags = loaded.mesh.legend.face_tags.all();
  EXPECT_EQ(std::ranges::count(tags, 1, &Tag::number), 1);
  EXPECT_THAT(loaded.warnings, AllOf(HasSubstr("no boundary face are left out: pin"),
                                     HasSubstr("no such face, and are left out: hook"),
                                     HasSubstr("left out: temperature")));
}

TEST_F(Exodus, ATiltedSurfaceIsRefusedAsOne) {
  EXPECT_THAT(refusal([&] { load(exported("tilted-quad.e")); }), HasSubstr("tilted surface"));
}

TEST_F(Exodus, TheLastByteIsMissed) {
  const Scratch scratch;
  const std::string bytes = read_file(exported("nan-last.exo"));
  EXPECT_THAT(refusal([&] { load(scratch.write("a.exo", bytes.substr(0, bytes.size() - 1))); }),
              HasSubstr("cut off"));
}

TEST(Med, GroupsOfNodesTagTheBoundary) {
  expect_tags("node-group.med", {{"face outlet", 2}});
  EXPECT_EQ(load(exported("node-group.med")).warnings, "");
}

// The points in the sphere are those of MEDCoupling's cartesianize.
TEST(Med, CylindricalAndSphericalAxesBecomeCartesian) {
  for (const auto& [name, expected] : std::map<std::string, std::vector<Point>>{
           {"cylindrical.med", {{1, 0}, {2, 0}, {0, 2}, {0, 1}}},
           {"spherical.med",
            {{0.28962947762551555, 0.05871080169382652, 0.955336489125606},
             {1.1587295733102132, 1.4601825937254633, 0.7247155089533472}}}}) {
    const Loaded loaded = load(exported(name));
    EXPECT_THAT(loaded.warnings, HasSubstr("Cartesian"));
    for (const Point& point : expected) {
      EXPECT_TRUE(std::ranges::any_of(loaded.mesh.points,
                                      [&](const Point& own) { return norm(own - point) < 1e-14; }))
          << name << describe(point, 3);
    }
  }
}

TEST(Xdmf, PetscsEntitiesReferencesAndHyperslabsAreFollowed) {
  const Loaded loaded = load(exported("petsc.xmf"));
  EXPECT_NEAR(loaded.integral("perm"), 5, 1e-12);
  EXPECT_NEAR(loaded.integral("wind_0"), 3, 1e-12);
  EXPECT_NEAR(loaded.integral("wind_1"), 30, 1e-12);
  EXPECT_THAT(loaded.warnings, HasSubstr("on points are left out: u"));
  EXPECT_THAT(loaded.screen, HasSubstr("last of 2 time steps"));
}

TEST(Xdmf, SetsGiveTags) {
  const Scratch scratch;
  const Loaded loaded = load(scratch.write(
      "a.xmf", replaced(read_file(exported("reference.xmf")), "</Grid>",
                        "<Set Name='floor' SetType='Node'><DataItem>0 1</DataItem></Set>"
                        "<Set Name='upper' SetType='Cell'><DataItem>1</DataItem></Set>"
                        "<Set Name='rim' SetType='Edge'><DataItem>1</DataItem></Set>"
                        "<Attribute Name='sum' Center='Cell'><DataItem "
                        "ItemType='Function'/></Attribute></Grid>")));
  expect_tags(loaded, {{"upper", 0.5}, {"face floor", 1}});
  EXPECT_THAT(loaded.warnings, AllOf(HasSubstr("left out: rim"), HasSubstr("left out: sum")));
}

TEST(Xdmf, ABadReferenceIsRefusedWithItsLine) {
  const Scratch scratch;
  for (const auto& entry :
       std::map<std::string, std::string>{{"/Xdmf/Domain/DataItem[3]", "leads to no DataItem"},
                                          {"//Topology/DataItem", "circle"},
                                          {"/Xdmf[", "malformed"},
                                          {"//*[//*]", "is not read"}}) {
    const std::string text = replaced(read_file(exported("reference.xmf")),
                                      "/Xdmf/Domain/DataItem[@Name=\"c\"]", entry.first);
    EXPECT_THAT(refusal([&] { load(scratch.write("a.xmf", text)); }),
                AllOf(HasSubstr("line 6"), HasSubstr(entry.second)));
  }
}

}  // namespace
}  // namespace spdwg::test
