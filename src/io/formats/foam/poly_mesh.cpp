#include "io/formats/foam/poly_mesh.hpp"

#include <charconv>

#include "io/formats/compression.hpp"
#include "io/formats/foam/foam_file.hpp"
#include "io/formats/rounding.hpp"
#include "io/text_file.hpp"

namespace spdwg {
namespace {

void read_points(FoamFile& file, PolyMesh& mesh) {
  mesh.points = file.points();
  if (!file.is_binary()) mesh.rounding = rounding_of_text(mesh.points, false);
}

void read_faces(FoamFile& file, PolyMesh& mesh) {
  mesh.faces = file.faces();
  for (const int v : mesh.faces.values()) to_index(v, mesh.points.size(), "a point of a face");
}

std::vector<int> read_cells(FoamFile& file, bool for_all_faces, PolyMesh& mesh) {
  std::vector<int> cells = file.labels();
  // Old versions gave boundary faces the neighbour -1.
  while (!for_all_faces && !cells.empty() && cells.back() < 0) cells.pop_back();
  if (cells.size() > mesh.faces.size() || (for_all_faces && cells.size() < mesh.faces.size()))
    refuse("it lists {} faces, but there are {}", cells.size(), mesh.faces.size());
  for (const int cell : cells)
    mesh.cells = std::max(mesh.cells, 1 + to_index(cell, mesh.faces.size(), "a cell's label"));
  return cells;
}

void read_patches(FoamFile& file, PolyMesh& mesh) {
  int next = count(mesh.neighbours);
  for (FoamFile::Entry& entry : file.entries()) {
    const auto setting = [&](const char* key) {
      const std::string& text = entry.settings[key];
      int value = -1;
      std::from_chars(text.data(), text.data() + text.size(), value);
      if (value < 0) refuse("the patch {} has no {}", excerpt(entry.name), key);
      return value;
    };
    PolyMesh::Patch patch{entry.name, lower_case(entry.settings["type"]), setting("startFace"),
                          setting("nFaces")};
    if (patch.first != next || patch.size > count(mesh.faces) - next) {
      refuse("the patch {} has {} faces from {}, but {} are left from {}", excerpt(patch.name),
             patch.size, patch.first, count(mesh.faces) - next, next);
    }
    if (patch.size == 0) continue;
    next += patch.size;
    if (patch.type == "processor")
      patch.processors = {setting("myProcNo"), setting("neighbProcNo")};
    if (entry.settings.contains("referPatch"))
      patch.name = clean_name(entry.settings["referPatch"]);
    mesh.patches.push_back(std::move(patch));
  }
  if (next != count(mesh.faces)) refuse("the faces from {} on are in no patch", next);
}

std::vector<PolyMesh::Zone> read_zones(FoamFile& file, std::size_t range) {
  std::vector<PolyMesh::Zone> zones;
  for (FoamFile::Entry& entry : file.entries()) {
    for (const int label : entry.labels) to_index(label, range, "a label in a zone");
    if (!entry.labels.empty()) zones.push_back({entry.name, std::move(entry.labels)});
  }
  return zones;
}

}  // namespace

std::vector<PolyMesh> read_poly_meshes(const Companions& files) {
  std::vector<PolyMesh> meshes;
  const auto with_file = [&](const std::string& name, bool required, const auto& read) {
    at_place(name, [&] {
      std::optional<std::string> bytes = files(name);
      if (!bytes) bytes = files(name + ".gz");
      if (!bytes && required) refuse("this file of the OpenFOAM mesh is missing");
      if (!bytes) return;
      const std::string content = decode(gunzip(std::move(*bytes)));
      std::vector<FoamFile> blocks = FoamFile(content).blocks();
      if (meshes.empty()) meshes.resize(blocks.size());
      if (blocks.size() != meshes.size()) {
        refuse("it is for {} processors, but the points are for {}; is a file cut off?",
               blocks.size(), meshes.size());
      }
      for (std::size_t i = 0; i < blocks.size(); ++i) {
        if (!required && blocks[i].at_end()) continue;
        at_place(blocks.size() > 1 ? fmt::format("block {}", i) : "",
                 [&] { read(blocks[i], meshes[i]); });
      }
    });
  };
  with_file("points", true, read_points);
  with_file("faces", true, read_faces);
  with_file("owner", true,
            [](FoamFile& file, PolyMesh& mesh) { mesh.owners = read_cells(file, true, mesh); });
  with_file("neighbour", true, [](FoamFile& file, PolyMesh& mesh) {
    mesh.neighbours = read_cells(file, false, mesh);
  });
  with_file("boundary", true, read_patches);
  with_file("pointZones", false, [](FoamFile& file, PolyMesh& mesh) {
    mesh.point_zones = read_zones(file, mesh.points.size());
  });
  with_file("faceZones", false, [](FoamFile& file, PolyMesh& mesh) {
    mesh.face_zones = read_zones(file, mesh.faces.size());
  });
  with_file("cellZones", false,
            [](FoamFile& file, PolyMesh& mesh) { mesh.cell_zones = read_zones(file, mesh.cells); });
  with_file("cellProcAddressing", false, [](FoamFile& file, PolyMesh& mesh) {
    mesh.is_as_dealt = count(file.labels()) == mesh.cells;
  });
  return meshes;
}

}  // namespace spdwg
