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
  Mesh mesh = read_mesh_file(path, warnings, joins);
  return {std::move(mesh), join(warnings, "\n")};
}

}  // namespace spdwg::test
