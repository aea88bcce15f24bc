// OpenFOAM's polyMesh: faces with an owner and a neighbour, patches of boundary faces, and zones.
#include <charconv>

#include "io/formats/compression.hpp"
#include "io/formats/foam/foam_file.hpp"
#include "io/formats/formats.hpp"
#include "io/formats/rounding.hpp"
#include "io/text_file.hpp"

namespace spdwg {
namespace {

constexpr std::size_t most_tag_sets = 10000;

class PolyMeshReader {
 public:
  explicit PolyMeshReader(const Companions& files) : files_(files) {}

  Draft read() {
    draft_.dim = 3;
    // A face with one cell is a wall here, whatever lies behind it.
    draft_.provenance.joining = Joining::never;
    with_file("points", true, [&](FoamFile& file) {
      draft_.points = file.points();
      if (!file.is_binary()) draft_.provenance.rounding = rounding_of_text(draft_.points, false);
    });
    with_file("faces", true, [&](FoamFile& file) {
      faces_ = file.faces();
      for (const int v : faces_.values()) to_index(v, draft_.points.size(), "a point of a face");
    });
    with_file("owner", true, [&](FoamFile& file) { owners_ = read_cells(file, true); });
    with_file("neighbour", true, [&](FoamFile& file) { neighbours_ = read_cells(file, false); });
    face_tags_.resize(faces_.size());
    cell_tags_.resize(cells_);
    with_file("boundary", true, [&](FoamFile& file) { read_patches(file); });
    with_file("faceZones", false,
              [&](FoamFile& file) { read_zones(file, face_tags_, draft_.legend.face_tags); });
    with_file("cellZones", false,
              [&](FoamFile& file) { read_zones(file, cell_tags_, draft_.legend.cell_tags); });
    add_cells(find_baffles());
    return std::move(draft_);
  }

 private:
  template <class Read>
  void with_file(const std::string& name, bool required, const Read& read) {
    at_place(name, [&] {
      std::optional<std::string> bytes = files_(name);
      if (!bytes) bytes = files_(name + ".gz");
      if (!bytes && required) refuse("this file of the OpenFOAM mesh is missing");
      if (!bytes) return;
      const std::string content = decode(gunzip(std::move(*bytes)));
      FoamFile file(content);
      read(file);
    });
  }

  std::vector<int> read_cells(FoamFile& file, bool for_all_faces) {
    std::vector<int> cells = file.labels();
    // Old versions gave boundary faces the neighbour -1.
    while (!for_all_faces && !cells.empty() && cells.back() < 0) cells.pop_back();
    if (cells.size() > faces_.size() || (for_all_faces && cells.size() < faces_.size()))
      refuse("it lists {} faces, but there are {}", cells.size(), faces_.size());
    for (const int cell : cells)
      cells_ = std::max(cells_, 1 + to_index(cell, faces_.size(), "a cell's label"));
    return cells;
  }

  void read_patches(FoamFile& file) {
    int next = count(neighbours_);
    std::map<std::string, std::vector<std::string>> by_notice;
    for (FoamFile::Entry& patch : file.entries()) {
      const auto setting = [&](const char* key) {
        const std::string& text = patch.settings[key];
        int value = -1;
        std::from_chars(text.data(), text.data() + text.size(), value);
        if (value < 0) refuse("the patch {} has no {}", excerpt(patch.name), key);
        return value;
      };
      const int size = setting("nFaces");
      if (setting("startFace") != next || size > count(faces_) - next) {
        refuse("the patch {} has {} faces from {}, but {} are left from {}", excerpt(patch.name),
               size, setting("startFace"), count(faces_) - next, next);
      }
      if (size == 0) continue;
      std::fill_n(&face_tags_[next], size,
                  draft_.legend.face_tags.add({{Tag::no_number, patch.name}}));
      next += size;
      const std::string type = lower_case(patch.settings["type"]);
      if (type.starts_with("processor")) {
        by_notice["this is one part of a decomposed case; these patches are walls here"].push_back(
            patch.name);
      } else if (type.find("cyclic") != std::string::npos) {
        by_notice["these cyclic patches are ordinary boundaries here"].push_back(patch.name);
      } else if (type == "empty" || type == "wedge") {
        by_notice["the mesh is read as a solid; for a 2D problem, make these patches no-flux"]
            .push_back(patch.name);
      }
    }
    if (next != count(faces_)) refuse("the faces from {} on are in no patch", next);
    for (const auto& [notice, names] : by_notice)
      draft_.notices.push_back(notice + ": " + join(names));
  }

  static void read_zones(FoamFile& file, std::vector<int>& tags, TagSets& sets) {
    for (const FoamFile::Entry& zone : file.entries()) {
      if (zone.labels.empty()) continue;
      const int own = sets.add({{Tag::no_number, zone.name}});
      std::map<int, int> united;
      for (const int label : zone.labels) {
        int& set = tags[to_index(label, tags.size(), "a label in a zone")];
        const auto [entry, is_new] = united.emplace(set, 0);
        if (is_new) entry->second = sets.unite(set, own);
        set = entry->second;
        if (sets.size() > most_tag_sets || sets[set].size() > 100)
          refuse("the zones overlap in too many ways");
      }
    }
  }

  // A baffle is two boundary faces with the same points, which would be taken for one inner face.
  // Each gets a point of its own at its centre. Returns that for each face, or -1.
  std::vector<int> find_baffles() {
    Adjacency keys;
    std::vector<int> order;
    for (int face = count(neighbours_); face < count(faces_); ++face) {
      order.push_back(count(keys));
      keys.add_row(faces_[face]);
      std::sort(keys[order.back()].begin(), keys[order.back()].end());
    }
    const auto before = [&](int a, int b) { return precedes(keys[a], keys[b]); };
    std::sort(order.begin(), order.end(), before);
    std::vector<int> centres(faces_.size(), -1);
    for (std::size_t i = 1; i < order.size(); ++i) {
      if (before(order[i - 1], order[i]) || keys[order[i]].empty()) continue;
      for (const int key : {order[i - 1], order[i]}) {
        centres[count(neighbours_) + key] = count(draft_.points);
        draft_.points.push_back(vertex_mean(draft_.points, keys[key]));
      }
    }
    return centres;
  }

  void add_cells(const std::vector<int>& centres) {
    const auto for_each_part = [&](int face, const auto& visit) {
      if (centres[face] < 0) return visit(faces_[face]);
      for_each_edge(faces_[face], [&](int a, int b) { visit(std::array{a, b, centres[face]}); });
    };
    const Adjacency faces_of_cells = Adjacency::group(cells_, [&](const auto& emit) {
      for (int face = 0; face < count(faces_); ++face) {
        emit(owners_[face], face);
        if (face < count(neighbours_)) emit(neighbours_[face], face);
      }
    });
    for (int cell = 0; cell < cells_; ++cell) {
      for (const int face : faces_of_cells[cell])
        for_each_part(face, [&](Loop loop) { draft_.add_face(loop); });
      draft_.end_cell(cell_tags_[cell]);
    }
    for (int face = 0; face < count(faces_); ++face)
      for_each_part(face, [&](Loop loop) { draft_.tag_face(loop, face_tags_[face]); });
  }

  const Companions& files_;
  Draft draft_;
  Adjacency faces_;
  std::vector<int> owners_;
  std::vector<int> neighbours_;
  int cells_ = 0;
  std::vector<int> face_tags_;
  std::vector<int> cell_tags_;
};

}  // namespace

Draft read_foam(const Companions& files) {
  return PolyMeshReader(files).read();
}

}  // namespace spdwg
