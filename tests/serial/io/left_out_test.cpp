// Whatever a reader leaves out, it says so, and in printable words.
#include "io/text_file.hpp"
#include "support/meshes.hpp"

namespace spdwg::test {
namespace {

constexpr const char* gmsh_square =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n0 7 \"pin\"\n1 8 "
    "\"brace\"\n$EndPhysicalNames\n"
    "$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n"
    "$Elements\n3\n1 15 2 7 1 1\n2 1 2 8 1 1 3\n3 3 2 9 1 1 2 3 4\n$EndElements\n"
    "$NodeData\n1\n\"heat\"\n0\n3\n0\n1\n1\n1 5\n$EndNodeData\n"
    "$ElementData\n1\n\"load\"\n0\n3\n0\n1\n1\n2 5\n$EndElementData\n";

constexpr const char* vtk_square =
    "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nFIELD f 1\nTIME 1 1 "
    "double\n0\n"
    "POINTS 4 double\n0 0 0 1 0 0 1 1 0 0 1 0\nCELLS 3 10\n4 0 1 2 3\n1 0\n2 0 2\nCELL_TYPES 3\n9 "
    "1 3\n"
    "CELL_DATA 3\nSCALARS kind int\n1 2 3\nPOINT_DATA 4\nSCALARS heat double\n1 2 3 4\n";

TEST(LeftOut, OfGmshAndVtkIsNamed) {
  const Scratch scratch;
  EXPECT_THAT(
      load(scratch.write("a.msh", gmsh_square)).warnings,
      AllOf(HasSubstr("of points are left out: pin"), HasSubstr("on points are left out: heat"),
            HasSubstr("other elements are left out: load"), HasSubstr("1 lines are no cell's face"),
            HasSubstr("tags are brace")));
  EXPECT_THAT(
      load(scratch.write("a.vtk", vtk_square)).warnings,
      AllOf(HasSubstr("of points are left out: kind=2"), HasSubstr("on points are left out: heat"),
            HasSubstr("tags are kind=3"), testing::Not(HasSubstr("TIME"))));
  EXPECT_THAT(load(exported("hidden-cells.vtu")).warnings, HasSubstr("4 ghost or hidden cells"));
  EXPECT_THAT(
      load(scratch.write("a.off", "OFF\n3 2 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2 255 0 0\n2 0 1\n"))
          .warnings,
      AllOf(HasSubstr("colours"), HasSubstr("1 points and lines")));
}

TEST(LeftOut, OnePieceDoesNotPassForTheWhole) {
  EXPECT_THAT(load(exported("parallel_1.vtu")).warnings,
              AllOf(HasSubstr("only one piece"), HasSubstr("parallel.pvtu")));
  EXPECT_THAT(load(exported("partition_1.msh")).warnings, HasSubstr("only 1 of its 2 partitions"));
  EXPECT_THAT(load(source_path("tests/data/meshes/mixed-41-parts.msh")).warnings,
              testing::Not(HasSubstr("partitions")));
}

TEST(LeftOut, TrianglesNodeMarkersTagFacesAndSpareColumnsAreNamed) {
  const Loaded marked = load(exported("node-markers.ele"));
  expect_tags(marked, {{"face 7", 1}, {"face 1", 1}});
  EXPECT_THAT(marked.warnings, HasSubstr("2 boundary faces have no tag"));
  EXPECT_THAT(load(exported("extra-column.ele")).warnings,
              HasSubstr("the .node file has more columns"));

  const Scratch scratch;
  const std::filesystem::path cells = scratch.write("a.ele", "1 3\n1 1 2 3 9\n");
  (void)scratch.write("a.node", "3 2 0 1\n3 0 4 5\n1 0 0 5\n2 3 0\n");
  expect_tags(load(cells), {{"face 5", 4}});
  EXPECT_THAT(load(cells).warnings, HasSubstr("the .ele file has more columns"));
  (void)scratch.write("a.edge", "1 1\n1 1 2 5\n");
  expect_tags(load(cells), {{"face 5", 3}});
  (void)scratch.write("a.node", "3 2 0 0\n1 0 0 2 3 0 3 0 4\n");
  EXPECT_NEAR(load(cells).measure(), 6, 1e-15);
  (void)scratch.write("a.node", "3 2 1 0\n1 0 0 1\n2 3.0 0.0\n3 0 4 1\n");
  EXPECT_THAT(refusal([&] { load(cells); }),
              HasSubstr("line 3: the line ends where the header calls for an attribute"));
}

TEST(LeftOut, NoMessageHoldsRawBytes) {
  EXPECT_EQ(printable("a\x1b[\xff\xc2\x9b\xc3\xa9\xc3"), "a?[??\xc3\xa9?");
  EXPECT_EQ(excerpt(std::string(59, 'a') + "\xc3\xa9z"),
            '"' + std::string(59, 'a') + "\xc3\xa9...\"");
  const Scratch scratch;
  EXPECT_THAT(refusal([&] { load(scratch.write("\xdc\r.off", "OFF\n\xfe\x01 1 0\n")); }),
              AllOf(HasSubstr("??.off: line 2"), HasSubstr("\"??\"")));
  EXPECT_THAT(load(scratch.write("\xdc.msh", replaced(gmsh_square, "pin", "p\x07n"))).warnings,
              AllOf(HasSubstr("?.msh: "), HasSubstr("p?n")));
}

}  // namespace
}  // namespace spdwg::test
