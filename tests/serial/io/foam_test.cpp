// OpenFOAM's cases. The figures of the snapped meshes are those of its checkMesh.
#include "io/text_file.hpp"
#include "support/meshes.hpp"

namespace spdwg::test {
namespace {

namespace fs = std::filesystem;
using testing::Not;

void copy_in(const Scratch& scratch, const std::string& from, const std::string& to) {
  fs::create_directories(scratch.path(to));
  fs::copy(exported(from), scratch.path(to), fs::copy_options::recursive);
}

// The duct's points, with each x multiplied.
std::string stretched_points(double factor) {
  const std::string text = read_file(exported("foam-duct/constant/polyMesh/points"));
  std::istringstream lines(text);
  std::string result;
  for (std::string line; std::getline(lines, line); result += line + "\n") {
    if (line.size() > 5 && line[0] == '(')
      line = fmt::format("({}{}", factor * std::stod(line.substr(1)), line.substr(line.find(' ')));
  }
  return result;
}

TEST(Foam, TakesTheLatestMeshAndSaysWhich) {
  const Loaded snapped = load(exported("foam-snappy"));
  EXPECT_EQ(snapped.mesh.cells.size(), 424);
  EXPECT_NEAR(snapped.measure(), 2.077865, 1e-6);
  EXPECT_THAT(snapped.screen, HasSubstr("the mesh in 2/polyMesh"));
  const Loaded box = load(exported("foam-snappy/constant/polyMesh"));
  EXPECT_NEAR(box.measure(), 8, 1e-12);
  EXPECT_THAT(box.screen, HasSubstr("latest is in 2/polyMesh"));
}

TEST(Foam, ATimeMayHoldOnlyPoints) {
  const Scratch scratch;
  copy_in(scratch, "foam-duct", "7");  // a case may be named like a time
  for (const auto& [time, factor] :
       std::map<std::string, double>{{"-1", 7}, {"9", 2}, {"1e+01", 3}, {"99.orig", 5}}) {
    fs::create_directories(scratch.path("7/" + time + "/polyMesh"));
    (void)scratch.write("7/" + time + "/polyMesh/points", stretched_points(factor));
  }
  fs::create_directories(scratch.path("7/9.5"));
  fs::create_directories(scratch.path("7/20"));
  for (const auto& [path, measure] : Measures{{"7", 9},
                                              {"7/", 9},
                                              {"7/9", 6},
                                              {"7/9.5", 6},
                                              {"7/9/polyMesh/points", 6},
                                              {"7/constant", 3}})
    EXPECT_NEAR(load(scratch.path(path)).measure(), measure, 1e-12) << path;
  EXPECT_THAT(load(scratch.path("7")).screen,
              HasSubstr("constant/polyMesh with the points in 1e+01/polyMesh"));
}

TEST(Foam, ZonesDoNotOutliveTheirFaces) {
  const Scratch scratch;
  copy_in(scratch, "foam-binary", "constant");
  copy_in(scratch, "foam-duct/constant", "1");
  expect_tags(load(scratch.path("")), {{"face inlet", 1}, {"face outlet", 1}, {"face walls", 12}});
}

TEST(Foam, ARegionIsGivenByItsFolder) {
  const Scratch scratch;
  copy_in(scratch, "foam-binary", "constant/solid");
  copy_in(scratch, "foam-binary", "constant/fluid");
  copy_in(scratch, "foam-duct/constant", "1/fluid");
  EXPECT_THAT(refusal([&] { load(scratch.path("")); }),
              HasSubstr("constant/fluid, constant/solid"));
  EXPECT_NEAR(load(scratch.path("constant/fluid")).measure(), 3, 1e-12);
  EXPECT_NEAR(load(scratch.path("constant/fluid/polyMesh")).measure(), 2, 1e-12);
}

TEST(Foam, PiecesAreOneBodyAndOneAloneDrawsAWarning) {
  const Loaded whole = load(exported("foam-snappy-parallel"));
  EXPECT_EQ(whole.mesh.cells.size(), 424);
  EXPECT_NEAR(whole.measure(), 2.077865, 1e-6);
  EXPECT_NEAR(whole.boundary(), 7.923099, 1e-6);
  EXPECT_EQ(whole.tags().size(), 1);
  EXPECT_THAT(whole.screen, HasSubstr("processor0/constant/polyMesh"));
  EXPECT_THAT(whole.warnings, AllOf(Not(HasSubstr("piece")), Not(HasSubstr("lie against"))));
  for (const std::string piece : {"processor1", "processor0/constant/polyMesh"})
    EXPECT_THAT(load(exported("foam-snappy-parallel/" + piece)).warnings,
                HasSubstr("only a piece"));
}

TEST(Foam, CollatedPiecesKeepTheirZones) {
  for (const char* name : {"foam-collated", "foam-collated/processors4", "foam-collated-ranges"}) {
    const Loaded loaded = load(exported(name));
    expect_tags(loaded,
                {{"clay", 1},
                 {"face inlet", 1},
                 {"face outlet", 1},
                 {"face walls", 8},
                 {"face middle", 1},
                 {"face lid", 2}},
                name);
    EXPECT_EQ(loaded.mesh.points.size(), 5 * 3 * 3) << name;
    EXPECT_NEAR(loaded.boundary(), 10, 1e-12) << name;
    EXPECT_EQ(loaded.warnings, "") << name;
  }
}

TEST(Foam, BafflesAndCyclicPatchesBetweenPiecesStayWalls) {
  const Loaded loaded = load(exported("foam-collated-cyclic"));
  EXPECT_NEAR(loaded.boundary(), 12, 1e-12);
  for (const auto& [name, area] : Measures{{"front", 1}, {"back", 1}, {"north", 2}, {"south", 2}})
    EXPECT_NEAR(loaded.tags()["face " + name], area, 1e-12) << name;
  EXPECT_THAT(loaded.warnings, HasSubstr("ordinary boundaries here: north, south"));
}

TEST(Foam, MissingPiecesAreNamed) {
  const Scratch scratch;
  copy_in(scratch, "foam-collated-ranges/processors4_0-1", "a/processors4_0-1");
  EXPECT_THAT(load(scratch.path("a")).warnings, HasSubstr("missing: 2 to 3"));
  copy_in(scratch, "foam-snappy-parallel/processor0", "b/processor0");
  EXPECT_THAT(load(scratch.path("b")).warnings, HasSubstr("are walls here: procBoundary0to1"));
}

TEST(Foam, PiecesThatDoNotFitOrAreCutOffAreRefused) {
  const Scratch scratch;
  copy_in(scratch, "foam-collated-cyclic", "");
  const std::string name = "processors4/constant/polyMesh/points";
  const std::string points = read_file(scratch.path(name));
  (void)scratch.write(name, replaced(points, "(0 0.5 0)", "(0 0.7 0)"));
  EXPECT_THAT(refusal([&] { load(scratch.path("")); }), HasSubstr("do not match"));
  for (const std::size_t size : {points.size() - 20, points.rfind("// Processor")}) {
    (void)scratch.write(name, points.substr(0, size));
    EXPECT_THAT(refusal([&] { load(scratch.path("")); }),
                AllOf(HasSubstr("processors4: "), HasSubstr("cut off")));
  }
}

TEST(Foam, TheLaterOfTheWholeAndThePiecesIsTaken) {
  const Scratch scratch;
  copy_in(scratch, "foam-collated", "");
  copy_in(scratch, "foam-binary", "constant");
  EXPECT_EQ(load(scratch.path("")).warnings, "");
  fs::remove_all(scratch.path("constant"));
  copy_in(scratch, "foam-duct", "");
  EXPECT_THAT(load(scratch.path("")).warnings, HasSubstr("no longer make up"));
  fs::rename(scratch.path("constant"), scratch.path("0.5"));
  EXPECT_NEAR(load(scratch.path("")).measure(), 3, 1e-12);
}

TEST(Foam, SixDigitsSplitNoFaces) {
  const Loaded loaded = load(exported("foam-six-digits"));
  EXPECT_EQ(loaded.mesh.faces.size(), 3 * 12 * 12 * 13);
  EXPECT_EQ(loaded.warnings, "");
}

TEST(Foam, TheSizesOfNumbersAreFoundWhereTheHeaderHasNone) {
  const Loaded wide = load(exported("foam-label64"));
  EXPECT_EQ(wide.mesh.cells.size(), 216);
  EXPECT_NEAR(wide.measure(), 8, 1e-12);
  const Scratch scratch;
  for (const auto& entry : fs::directory_iterator(exported("foam-binary/polyMesh"))) {
    const std::string bytes = read_file(entry.path());
    (void)scratch.write(entry.path().filename(), bytes.find("arch") == std::string::npos
                                                     ? bytes
                                                     : replaced(bytes, "arch", "note"));
  }
  EXPECT_NEAR(load(scratch.path("")).tags()["clay"], 1, 1e-12);
}

}  // namespace
}  // namespace spdwg::test
