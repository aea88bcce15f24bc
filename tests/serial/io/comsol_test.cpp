#include "io/text_file.hpp"
#include "support/meshes.hpp"

namespace spdwg::test {
namespace {

Loaded load_comsol(const std::string& text) {
  const Scratch scratch;
  return load(scratch.write("mesh.txt", text));
}

std::string comsol_file(const std::string& mesh) {
  return "0 1\n1\n5 mesh1\n1\n3 obj\n0 0 1\n4 Mesh\n" + mesh;
}

TEST(Comsol, EntitiesAreNumberedAsOnItsScreenAndSelectionsNameThem) {
  const std::string text = read_file(exported("solids.mphtxt"));
  // A label's length may count its letters or its bytes.
  for (const std::string& variant : {text, replaced(text, "8 Fu", "10 Fu")}) {
    const Loaded loaded = load_comsol(variant);
    expect_tags(loaded, {{"1", 1},
                         {"2", 0.5},
                         {"3", 0.5},
                         {"lower #1 & 2", 1.5},
                         {"face 1", 1},
                         {"face 2", 1.5},
                         {"face Fußböden", 1.5}});
    EXPECT_THAT(loaded.warnings, AllOf(HasSubstr("lines are left out: wire"),
                                       HasSubstr("no elements are left out: empty"),
                                       testing::Not(HasSubstr("warped"))));
    EXPECT_THAT(loaded.screen, HasSubstr("one above"));
  }
}

TEST(Comsol, ALineHasPointsForFaces) {
  const Loaded loaded = load_comsol(comsol_file(
      "4\n1\n3\n1\n0\n1\n3\n2\n3 vtx\n1\n2\n1\n3\n2\n0\n2\n3 edg\n2\n2\n1 2\n2 3\n2\n1\n2\n"));
  EXPECT_EQ(loaded.mesh.dim, 1);
  expect_tags(loaded, {{"1", 1}, {"2", 2}, {"face 1", 1}, {"face 3", 1}});
}

TEST(Comsol, OldMeshesHaveParametersAndNewOnesAModel) {
  const std::string corners = "0 0\n2 0\n0 1\n2 1\n";
  for (const std::string& mesh :
       {"2\n2\n4\n0\n" + corners +
            "2\n3 edg\n2\n1\n0 1\n2\n1\n0 1\n1\n4\n1\n1 0\n4 quad\n4\n1\n0 1 2 3\n4\n0\n1\n7\n0\n",
        "8\n2\n0\n4\n" + corners + "2\n3 edg\n2\n1\n0 1\n1\n4\n4 quad\n4\n1\n0 1 2 3\n1\n7\n",
        "8\n2\n1\n3 # entities per dimension\n0\n5\n7\n0\n0\n0\n4 # number of mesh vertices\n" +
            corners + "2\n3 edg\n2\n1\n0 1\n1\n4\n4 quad\n4\n1\n0 1 2 3\n1\n7\n"})
    expect_tags(load_comsol(comsol_file(mesh)), {{"7", 2}, {"face 5", 2}}, mesh);
}

TEST(Comsol, WhatIsNotReadIsNamed) {
  const Loaded loaded =
      load_comsol(comsol_file("4\n2\n6\n0\n0 0\n1 0\n0 1\n.5 0\n0 .5\n.6 .6\n1\n4 tri2\n6\n1\n0 1 "
                              "2 3 4 5\n0\n0 0 1\n5 Geom2\n1 2 3\n"));
  EXPECT_NEAR(loaded.measure(), 0.5, 1e-15);
  EXPECT_NE(loaded.mesh.legend.curved, nullptr);
  EXPECT_THAT(loaded.warnings, HasSubstr("left out: Geom2"));
}

TEST(Comsol, AMistakeIsRefusedWithItsLine) {
  const std::string square = read_file(exported("square.mphtxt"));
  for (const auto& entry : std::vector<std::array<std::string, 3>>{
           {"4 Mesh", "5 Geom2", "no mesh, only Geom2"},
           {"0 2 3", "0 2 4", "line 27: a vertex index is 4"},
           {"3 tri", "3 tra", "line 23: the type of element \"tra\""},
           {"3 tri", "1001 tri", "from 0 to 1000"},
           {"3 # number of vertices per", "2 #", "line 24"},
           {"4 # number of mesh", "2000000000 #", "can hold"},
           {"2 # number of geom", "1 #", "1 geometric entity indices for 2 elements"},
           {"1 # number of element types", "0 #", "line 23: expected the"},
           {"1 # number of tags", "2 3 abc #", "cut off"}}) {
    EXPECT_THAT(refusal([&] { load_comsol(replaced(square, entry[0], entry[1])); }),
                HasSubstr(entry[2]));
  }
}

}  // namespace
}  // namespace spdwg::test
