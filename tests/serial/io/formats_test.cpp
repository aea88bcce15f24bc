// The readers, on the small files of tests/data/meshes, whose README says how each was made.
#include "io/formats/formats.hpp"

#include <random>

#include "io/load_mesh.hpp"
#include "io/text_file.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

namespace fs = std::filesystem;

std::string sample(const std::string& name) {
  return source_path("tests/data/meshes/" + name);
}

std::vector<fs::path> samples() {
  std::vector<fs::path> paths;
  for (const auto& entry : fs::directory_iterator(sample(""))) {
    if (entry.path().extension() != ".md" && entry.path().extension() != ".geo")
      paths.push_back(entry.path());
  }
  std::sort(paths.begin(), paths.end());
  return paths;
}

Mesh read(const fs::path& path) {
  return read_mesh_file(path, {});
}

// The measure of the cells, or of the faces, that have a tag.
double measure_of(const Mesh& mesh, const std::string& label, bool faces = false) {
  const auto has = [&](const std::vector<Tag>& set) {
    return std::any_of(set.begin(), set.end(),
                       [&](const Tag& tag) { return tag.label() == label; });
  };
  double sum = 0;
  for (int i = 0; i < count(mesh.cells) && !faces; ++i)
    sum += has(mesh.legend.cell_tags[mesh.cell_tags[i]]) ? mesh.cells[i].measure : 0;
  for (int i = 0; i < count(mesh.faces) && faces; ++i)
    sum += has(mesh.legend.face_tags[mesh.face_tags[i]]) ? mesh.faces[i].measure : 0;
  return sum;
}

TEST(Formats, EverySampleFillsTheUnitSquareOrCube) {
  ASSERT_GT(samples().size(), 15);
  for (const fs::path& path : samples()) {
    const int dim = read(path).dim;
    const Answer answer = solve(from_file(path) + linear(dim));
    EXPECT_NEAR(answer.measure, 1, 1e-12) << path;
    EXPECT_LT(answer.error(), 1e-7) << path;
    EXPECT_THAT(join(answer.warnings), testing::Not(HasSubstr("lie against"))) << path;
  }
}

TEST(Formats, GmshGroupsBecomeTags) {
  for (const char* name : {"mixed-22.msh", "mixed-22-binary.msh", "mixed-41.msh",
                           "mixed-41-binary.msh", "mixed-41-parts.msh", "mixed-41-order2.msh"}) {
    const Mesh mesh = read(sample(name));
    EXPECT_EQ(mesh.cells.size(), read(sample("mixed-41.msh")).cells.size()) << name;
    EXPECT_NEAR(measure_of(mesh, "left"), 0.5, 1e-12) << name;
    EXPECT_NEAR(measure_of(mesh, "whole body"), 1, 1e-12) << name << ": a cell in two groups";
    EXPECT_NEAR(measure_of(mesh, "floor", true), 1, 1e-12)
        << name << ": the number of left, in another dimension";
  }
}

TEST(Formats, VtkArraysBecomeTagsAndCoefficients) {
  for (const fs::path& path : samples()) {
    if (!path.filename().string().starts_with("cells-")) continue;
    const Mesh mesh = read(path);
    EXPECT_NEAR(measure_of(mesh, "material=7"), 0.5, 1e-12) << path;
    EXPECT_NEAR(measure_of(mesh, "material=3", true), 1, 1e-12) << path;
    // The arrays make a = 2 on the left and 8 on the right, where a u = 1 solves the problem.
    const std::string region = "diffusion = 'rough_D * k_1'\nexact = '0.5/rough_D'\n";
    const Answer answer = solve(from_file(path) + "[[region]]\ntag = 7\n" + region +
                                "[[region]]\ntag = 'material=9'\n" + region);
    EXPECT_NEAR(answer.statistics.mass, (0.5 + 0.125) / 2, 1e-8) << path;
  }
}

TEST(Formats, AreToldApartByContent) {
  const Scratch scratch;
  for (const char* name : {"mixed-22.msh", "cube.fvca6", "cells-ascii.vtu", "cells-42.vtk",
                           "square.typ2", "square.off"}) {
    EXPECT_EQ(read(scratch.write("mesh.dat", read_file(sample(name)))).cells.size(),
              read(sample(name)).cells.size())
        << name;
  }
  for (const auto& entry :
       std::map<std::string, std::string>{{"MeshVersionFormatted 2\n", "Medit"},
                                          {"*Heading\n*Node\n", "Abaqus"},
                                          {"solid a\nfacet normal 0 0 1\n", "STL"},
                                          {"\x1f\x8b\x08", "gunzip"},
                                          {"$MeshFormat\n4 0 8\n$EndMeshFormat\n", "msh41"},
                                          {"<VTKFile type='PolyData'/>", "PolyData"},
                                          {"hello", "unknown"},
                                          {"", "empty"}}) {
    EXPECT_THAT(refusal([&] { read(scratch.write("mesh.msh", entry.first)); }),
                AllOf(HasSubstr("mesh.msh: "), HasSubstr(entry.second)));
  }
}

TEST(Formats, FindTheOtherHalfOfAnRfMeshInEitherCase) {
  const Scratch scratch;
  const fs::path nodes = scratch.write("a b.node", read_file(sample("cube.node")));
  EXPECT_THAT(refusal([&] { read(nodes); }), HasSubstr("a b.ele: cannot open"));
  EXPECT_EQ(read(scratch.write("a b.ELE", read_file(sample("cube.ele")))).cells.size(), 1);
  EXPECT_EQ(read(nodes).cells.size(), 1);
}

TEST(Formats, NameTheLineOfAMistakeAndAllocateNothingForAFalseCount) {
  for (const auto& entry :
       std::vector<std::tuple<Draft (*)(std::string_view), std::string, std::string>>{
           {read_typ2, "Vertices\n3\n0 0\n1,5 0\n0 1\n",
            "line 4: expected a coordinate, but found \"1,5\""},
           {read_typ2, "Vertices\n3\n0 0\n1 0\n0 1\ncells\n1\n3 1 2 4\n",
            "line 8: a vertex number is 4"},
           {read_typ2, "Vertices\n2000000000\n0 0\n", "can hold"},
           {read_off, "OFF\n99999999999999 1 0\n", "can hold"},
           {read_gmsh, "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 2000000000 1 2\n",
            "line 5: the number of"},
           {read_legacy_vtk,
            "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 2000000000 "
            "float\n0",
            "can hold"},
           {read_vtu,
            "<VTKFile><UnstructuredGrid><Piece><Points>\n<DataArray type='Float64' "
            "format='binary'>////fwAA</DataArray>"
            "</Points></Piece></UnstructuredGrid></VTKFile>",
            "line 2"}}) {
    EXPECT_THAT(refusal([&] { std::get<0>(entry)(std::get<1>(entry)); }),
                HasSubstr(std::get<2>(entry)));
  }
}

// Any exception but an InputError fails the test, as would a crash.
TEST(Formats, ACutOffOrCorruptedFileGivesACleanError) {
  const Scratch scratch;
  fs::copy(sample("cube.node"), scratch.path("mesh.node"));
  std::mt19937 random(1);
  for (const fs::path& path : samples()) {
    if (path.extension() == ".node") continue;
    const std::string bytes = read_file(path);
    const std::string name = "mesh" + path.extension().string();
    EXPECT_THAT(refusal([&] { read(scratch.write(name, bytes.substr(0, bytes.size() / 3))); }),
                HasSubstr(name))
        << path;
    for (int trial = 0; trial < 100; ++trial) {
      std::string damaged = trial % 2 == 0 ? bytes : bytes.substr(0, 1 + random() % bytes.size());
      damaged[random() % damaged.size()] =
          static_cast<char>(trial % 4 == 0 ? '0' + random() % 10 : random());
      EXPECT_THAT(refusal([&] { read(scratch.write(name, damaged)); }),
                  testing::AnyOf(HasSubstr(name), "nothing was refused"));
    }
  }
  const std::string stored = read_file(source_path("tests/data/version-1.h5"));
  EXPECT_THAT(refusal([&] {
                Domain::read(MPI_COMM_SELF,
                             scratch.write("cut.h5", stored.substr(0, stored.size() / 2)));
              }),
              HasSubstr("cut off"));
}

}  // namespace
}  // namespace spdwg::test
