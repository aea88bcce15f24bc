// For the tests of reading and mending meshes.
#pragma once

#include "io/formats/formats.hpp"
#include "support/support.hpp"

namespace spdwg::test {

/// A file of tests/data/exports, whose README says how each was made.
inline std::string exported(const std::string& name) {
  return source_path("tests/data/exports/" + name);
}

/// A whole mesh, and its warnings joined.
struct Loaded {
  Mesh mesh;
  std::string warnings;
  std::string screen = {};  ///< what else was said

  [[nodiscard]] double measure() const {
    double sum = 0;
    for (const CellGeometry& cell : mesh.cells) sum += cell.measure;
    return sum;
  }

  [[nodiscard]] double boundary() const {
    double sum = 0;
    for (int face = 0; face < count(mesh.faces); ++face)
      sum += mesh.is_exposed(face) ? mesh.faces[face].measure : 0;
    return sum;
  }

  /// The measure that has each tag, by its label; "face " comes before those of faces.
  [[nodiscard]] std::map<std::string, double> tags() const {
    std::map<std::string, double> sums;
    for (int cell = 0; cell < count(mesh.cells); ++cell) {
      for (const Tag& tag : mesh.legend.cell_tags[mesh.cell_tags[cell]])
        sums[tag.label()] += mesh.cells[cell].measure;
    }
    for (int face = 0; face < count(mesh.faces); ++face) {
      for (const Tag& tag : mesh.legend.face_tags[mesh.face_tags[face]])
        sums["face " + tag.label()] += mesh.faces[face].measure;
    }
    return sums;
  }

  [[nodiscard]] double integral(const std::string& array) const {
    const auto& names = mesh.legend.arrays;
    const std::size_t at = std::find(names.begin(), names.end(), array) - names.begin();
    double sum = at < names.size() ? 0 : std::nan("");
    for (int cell = 0; cell < count(mesh.cells) && at < names.size(); ++cell)
      sum += mesh.data(cell)[at] * mesh.cells[cell].measure;
    return sum;
  }
};

inline Loaded load(const std::filesystem::path& path, std::optional<bool> joins = std::nullopt) {
  std::vector<std::string> warnings;
  std::vector<std::string> screen;
  Mesh mesh = read_mesh_file(path,
                             {[&](const std::string& line) { screen.push_back(line); },
                              [&](const std::string& line) { warnings.push_back(line); }},
                             joins);
  return {std::move(mesh), join(warnings, "\n"), join(screen, "\n")};
}

/// A build may lack the optional libraries, and must then name the one that a file needs.
inline bool can_read(const std::string& name) {
  return refusal([&] { load(exported(name)); }).find("when spdwg was built") == std::string::npos;
}

using Measures = std::map<std::string, double>;

inline void expect_tags(const Loaded& loaded, const Measures& expected,
                        const std::string& name = "") {
  Measures found = loaded.tags();
  EXPECT_EQ(found.size(), expected.size()) << name << testing::PrintToString(found);
  for (const auto& [label, measure] : expected)
    EXPECT_NEAR(found[label], measure, 1e-8) << name << ": " << label;
}

inline void expect_tags(const std::string& name, const Measures& expected) {
  if (can_read(name)) expect_tags(load(exported(name)), expected, name);
}

/// The text with the first `from` in it replaced.
inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

}  // namespace spdwg::test
