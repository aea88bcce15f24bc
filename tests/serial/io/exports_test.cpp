// Files as other tools write them.
#include "api/state.hpp"
#include "io/text_file.hpp"
#include "support/meshes.hpp"

namespace spdwg::test {
namespace {

namespace fs = std::filesystem;

TEST(Exports, AreOneBodyOfTheTrueSize) {
  const std::vector<Row> rows = read_table(exported("expected.csv"), ',');
  ASSERT_GT(rows.size(), 40);
  for (const Row& row : rows) {
    const std::string& name = row.at("file");
    if (!can_read(name)) continue;
    const Loaded loaded = load(exported(name));
    const bool is_single =
        name.find("float32") != std::string::npos || name == "clipped-tetrahedra.vtu";
    const double slack = !is_single ? 1e-11 : (name.ends_with("ascii.vtk") ? 1e-5 : 1e-6);
    EXPECT_EQ(loaded.mesh.dim, std::stoi(row.at("dimension"))) << name;
    EXPECT_TRUE(row.at("cells").empty() || std::stoi(row.at("cells")) == count(loaded.mesh.cells))
        << name;
    EXPECT_NEAR(loaded.measure(), std::stod(row.at("measure")), slack) << name;
    EXPECT_NEAR(loaded.boundary(), std::stod(row.at("boundary_measure")), slack) << name;
    EXPECT_THAT(loaded.warnings, testing::Not(HasSubstr("lie against"))) << name;
    // Six digits are coarser than a float's rounding, and a small mesh is then split to be exact.
    EXPECT_EQ(loaded.warnings.find("warped") != std::string::npos,
              name == "rotated-float32-ascii.vtk")
        << name;
  }
}

TEST(Exports, KeepTheirTags) {
  const Measures blocks{{"clay", 1}, {"sand", 1}, {"face inlet", 1}, {"face outlet", 1}};
  const auto blocks_and = [&](Measures more) {
    more.insert(blocks.begin(), blocks.end());
    return more;
  };
  for (const char* name : {"padded-names.msh", "meshio-groups.med", "sides-2d.exo",
                           "sides-shell.exo", "sides-polyhedra.exo"})
    expect_tags(name, blocks);
  expect_tags("gmsh-order2.med", blocks_and({{"all", 2}, {"face middle", 1}}));
  expect_tags("polygons.med", blocks_and({{"all", 2}, {"face -6", 4}}));
  expect_tags("polyhedra.med", blocks_and({{"all", 2}, {"face -6", 8}}));
  expect_tags("foam-binary", blocks_and({{"face walls", 8}, {"face middle", 1}}));
  expect_tags("foam-duct", {{"face inlet", 1}, {"face outlet", 1}, {"face walls", 12}});
  expect_tags("meshio-blocks.exo", {{"0", 1}, {"1", 1}});
  expect_tags("meshio-inline.xdmf", {{"tags=1", 1}, {"tags=2", 1}});
  expect_tags("meshio-binary.xdmf", {{"tags=1", 1}, {"tags=2", 1}});
  expect_tags("meshio-mixed.xdmf",
              {{"tags=1", 1}, {"tags=2", 1}, {"face tags=11", 1}, {"face tags=12", 1}});
  expect_tags("dolfinx-tags.xdmf", {{"cell_tags=1", 1},
                                    {"cell_tags=2", 1},
                                    {"face facet_tags=11", 1},
                                    {"face facet_tags=12", 1}});
  expect_tags("triangle-l.1.ele", {{"1", 2}, {"2", 1}, {"face 1", 4}});
  expect_tags("tetgen.1.node",
              {{"1", 1}, {"2", 1}, {"face 1", 8}, {"face 11", 1}, {"face 12", 1}, {"face 13", 1}});
  expect_tags("string-array.vtk",
              {{"material=1", 2}, {"material=2", 1}, {"rock=clay", 2}, {"rock=coarse sand", 1}});
  for (const char* name : {"strings.vtu", "strings-ascii.vtu"})
    expect_tags(name, {{"rock=clay", 1}, {"rock=coarse sand", 1}});
  for (const char* name : {"strings-bits.vtk", "strings-ascii.vtk"})
    expect_tags(name, {{"rock=clay", 1}, {"rock=coarse sand", 1}, {"wet=0", 1}, {"wet=1", 1}});
}

TEST(Exports, ExodusNumbersTheSidesOfEachSolid) {
  const std::vector<std::vector<double>> areas = {{1.5, 3.5, 3, 1},
                                                  {2.118962006, 3.75, 3.04795014, 3.092329219, 6},
                                                  {4.5, 12.5, 8, 6, 7},
                                                  {1.5, 6, 3.5, 4, 2, 3.464101615}};
  if (!can_read("every-side.exo")) GTEST_SKIP() << "built without netCDF";
  Measures found = load(exported("every-side.exo")).tags();
  for (int solid = 0; solid < count(areas); ++solid) {
    for (int side = 0; side < count(areas[solid]); ++side)  // VTK holds the points as floats
      EXPECT_NEAR(found[fmt::format("face s{}{}", solid + 1, side + 1)], areas[solid][side], 1e-6);
  }
}

TEST(Exports, KeepTheirCellData) {
  for (const auto& [name, array, integral] :
       std::vector<std::tuple<std::string, std::string, double>>{
           {"element-data.msh", "perm", 5},
           {"element-data-binary.msh", "perm", 5},
           {"meshio-series.xdmf", "perm", 5},
           {"sides-2d.exo", "perm", 5},
           {"sides-polyhedra.exo", "perm", 5},
           {"polygons.med", "perm_0", 5},
           {"polyhedra.med", "perm_1", 14},
           {"color-scalars.vtk", "material", 4},
           {"color-scalars-binary.vtk", "material", 4},
           {"string-array.vtk", "poro", 0.5},
           {"triangle-l.1.ele", "attribute", 4}}) {
    if (!can_read(name)) continue;
    EXPECT_NEAR(load(exported(name)).integral(array), integral, 1e-12) << name;
  }
}

TEST(Exports, SayWhatGmshLeftOut) {
  EXPECT_THAT(load(exported("one-side.msh")).warnings, HasSubstr("Physical Volume"));
  EXPECT_THAT(load(exported("save-all-22.msh")).warnings, HasSubstr("SaveAll"));
  EXPECT_THAT(load(exported("element-data-binary.msh")).warnings, HasSubstr("the last is taken"));
  EXPECT_EQ(load(exported("element-data.msh")).warnings, "");
  const Scratch scratch;
  const std::string data = read_file(exported("element-data.msh"));
  EXPECT_THAT(
      load(scratch.write("a.msh", replaced(data, "\n5 1\n6 1\n", "\n5 1\n99 1\n"))).warnings,
      HasSubstr("no value on 1 cells"));
  EXPECT_THAT(
      load(scratch.write("a.msh", replaced(data, "\n5 1\n6 1\n", "\n5 one\n6 1\n"))).warnings,
      AllOf(HasSubstr("left out"), HasSubstr("line ")));
}

TEST(Exports, OverlapsAreRefusedWithAPlace) {
  for (const char* name : {"overlap-disk.msh", "overlap-squares.off"})
    EXPECT_THAT(refusal([&] { load(exported(name)); }),
                AllOf(HasSubstr(name), HasSubstr("overlap near (")));
}

TEST(Exports, SinglePrecisionSplitsNoFacesAndRefinesAsUsual) {
  EXPECT_EQ(load(exported("rotated-float32.vtu")).mesh.faces.size(), 3 * 4 * 4 * 5);
  const Domain fine = Domain::read(MPI_COMM_SELF, exported("rotated-float32.vtu")).refined();
  EXPECT_EQ(mesh_of(fine).faces.total, 3 * 8 * 8 * 9);
  EXPECT_LT(solve(from_file(exported("rotated-float32.vtu")) + linear(3)).error(), 1e-6);
}

TEST(Exports, AFoamMeshIsFoundFromItsCaseOrItsFiles) {
  const Scratch scratch;
  fs::copy(exported("foam-duct"), scratch.path(""), fs::copy_options::recursive);
  for (const fs::path& path : {scratch.write("case.foam", ""), scratch.path("constant"),
                               scratch.path("constant/polyMesh/faces")})
    EXPECT_EQ(load(path).mesh.cells.size(), 8) << path;
  fs::remove(scratch.path("constant/polyMesh/owner"));
  EXPECT_THAT(refusal([&] { load(scratch.path("")); }), HasSubstr("owner: this file"));
  EXPECT_THAT(refusal([&] { load(exported("")); }), HasSubstr("a directory"));
}

TEST(Exports, AFoamBaffleStaysAWall) {
  const Loaded loaded = load(exported("foam-baffle-gzip"));
  EXPECT_NEAR(loaded.boundary(), 12, 1e-12);
  EXPECT_NEAR(loaded.tags()["face front"], 1, 1e-12);
  EXPECT_NEAR(loaded.tags()["face back"], 1, 1e-12);
  EXPECT_NEAR(load(exported("foam-baffle-gzip"), true).boundary(), 10, 1e-12);
}

TEST(Exports, TrianglesSegmentsOrEdgesTagFaces) {
  const Scratch scratch;
  (void)scratch.write("a.node", "3 2 0 0\n0 0 0\n1 3 0\n2 0 4\n");
  const fs::path cells = scratch.write("a.ele", "1 3 0\n0 0 1 2\n");
  (void)scratch.write("a.poly", "0 2 0 1\n2 1\n0 0 1 7\n1 1 2 8\n0\n");
  EXPECT_EQ(load(cells).tags(), (Measures{{"face 7", 3}, {"face 8", 5}}));
  (void)scratch.write("a.edge", "3 1\n0 0 1 0\n1 1 2 0\n2 2 0 9\n");
  EXPECT_EQ(load(cells).tags(), (Measures{{"face 9", 4}}));
}

TEST(Exports, AMissingCompanionIsNamed) {
  const Scratch scratch;
  for (const auto& entry :
       std::map<std::string, std::string>{{"parallel.pvtu", "parallel_0.vtu"},
                                          {"dolfinx-tags.xdmf", "dolfinx-tags.h5"},
                                          {"meshio-binary.xdmf", ".bin"},
                                          {"tetgen.1.ele", "tetgen.1.node"}}) {
    EXPECT_THAT(
        refusal([&] { load(scratch.write(entry.first, read_file(exported(entry.first)))); }),
        AllOf(HasSubstr(entry.second), HasSubstr("there is no")));
  }
  EXPECT_THAT(refusal([&] { load(exported("dolfinx-tags.h5")); }), HasSubstr(".xdmf"));
}

TEST(Exports, AFileThatIsCutOffIsRefused) {
  const Scratch scratch;
  fs::copy(exported(""), scratch.path(""), fs::copy_options::recursive);
  for (const auto& [part, whole] : std::map<std::string, std::string>{
           {"foam-binary/polyMesh/faces", "foam-binary"},
           {"foam-baffle-gzip/polyMesh/points.gz", "foam-baffle-gzip"},
           {"foam-duct/constant/polyMesh/owner", "foam-duct"},
           {"dolfinx-tags.h5", "dolfinx-tags.xdmf"},
           {"parallel_1.vtu", "parallel.pvtu"},
           {"tetgen.1.face", "tetgen.1.ele"},
           {"meshio-blocks.exo", ""},
           {"every-side.exo", ""},
           {"sides-2d.exo", ""},
           {"polyhedra.med", ""},
           {"meshio-inline.xdmf", ""},
           {"lz4.vtu", ""}}) {
    const std::string bytes = read_file(exported(part));
    const fs::path path = scratch.path(whole.empty() ? part : whole);
    for (const double share : {0.3, 0.6, 0.85}) {
      (void)scratch.write(part, bytes.substr(0, static_cast<std::size_t>(share * count(bytes))));
      EXPECT_THAT(refusal([&] { load(path); }), HasSubstr(path.string())) << part << " " << share;
    }
  }
}

}  // namespace
}  // namespace spdwg::test
