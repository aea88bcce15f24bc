// From the pieces of an OpenFOAM mesh to one body.
#include "core/disjoint_sets.hpp"
#include "core/sorted.hpp"
#include "io/formats/cell_arrays.hpp"
#include "io/formats/foam/poly_mesh.hpp"
#include "io/formats/node_groups.hpp"
#include "io/formats/scanner.hpp"

namespace spdwg {
namespace {

// How far apart a point may be in two pieces, as a share of its face's size. OpenFOAM asks for
// 1e-4, which points of six digits can miss; pieces that do not belong together miss it by far.
constexpr double seam_gap = 0.05;

class FoamBody {
 public:
  Draft make(std::vector<PolyMesh> pieces) {
    draft_.dim = 3;
    // A face with one cell is a wall here, whatever lies behind it.
    draft_.provenance.joining = Joining::never;
    for (PolyMesh& piece : pieces) append(std::move(piece));
    close_seams();
    tag_patches();
    add_cells(find_baffles());
    tag_by_nodes(node_groups_, draft_);
    return std::move(draft_);
  }

 private:
  void append(PolyMesh piece) {
    const int first_point = count(draft_.points);
    const int first_face = count(faces_);
    const int first_cell = count(cell_tags_);
    if (faces_.values().size() + piece.faces.values().size() + draft_.points.size() +
            piece.points.size() >
        static_cast<std::size_t>(std::numeric_limits<int>::max()))
      refuse("the mesh has too many cells for one rank");
    draft_.points.insert(draft_.points.end(), piece.points.begin(), piece.points.end());
    draft_.provenance.rounding = std::max(draft_.provenance.rounding, piece.rounding);
    for (int& v : piece.faces.values()) v += first_point;
    for (int face = 0; face < count(piece.faces); ++face) {
      faces_.add_row(piece.faces[face]);
      cells_.push_back({first_cell + piece.owners[face],
                        face < count(piece.neighbours) ? first_cell + piece.neighbours[face] : -1});
    }
    face_tags_.resize(faces_.size());
    cell_tags_.resize(first_cell + piece.cells);
    for (int cell = 0; cell < piece.cells; ++cell) draft_.cell_labels.push_back(cell);
    for (PolyMesh::Patch& patch : piece.patches) {
      patch.first += first_face;
      patches_.push_back(std::move(patch));
    }
    tag_zones(piece.face_zones, std::span(face_tags_).subspan(first_face), draft_.legend.face_tags);
    tag_zones(piece.cell_zones, std::span(cell_tags_).subspan(first_cell), draft_.legend.cell_tags);
    for (PolyMesh::Zone& zone : piece.point_zones) {
      for (int& v : zone.labels) v += first_point;
      node_groups_.push_back({{Tag::no_number, zone.name}, std::move(zone.labels)});
    }
  }

  static void tag_zones(const std::vector<PolyMesh::Zone>& zones, std::span<int> tags,
                        TagSets& sets) {
    for (const PolyMesh::Zone& zone : zones)
      add_to_group({Tag::no_number, zone.name}, zone.labels, tags, sets);
  }

  // The two sides of a seam list its faces in one order. The patches that are closed are removed.
  void close_seams() {
    DisjointSets same(draft_.points.size());
    std::map<std::array<int, 2>, PolyMesh::Patch*> open;
    for (PolyMesh::Patch& patch : patches_) {
      const auto [own, across] = patch.processors;
      if (own < 0) continue;
      const auto other = open.find({across, own});
      if (other == open.end()) {
        open.emplace(patch.processors, &patch);
        continue;
      }
      bool fits = other->second->size == patch.size;
      for (int i = 0; i < patch.size && fits; ++i)
        fits = join_faces(other->second->first + i, patch.first + i, same);
      if (!fits) {
        refuse(
            "the faces between the processors {} and {} do not match; are those pieces of one "
            "mesh, at one time?",
            across, own);
      }
      patch.size = other->second->size = 0;
      open.erase(other);
    }
    std::erase_if(patches_, [](const PolyMesh::Patch& patch) { return patch.size == 0; });
    for (int& v : faces_.values()) v = same.find(v);
    for (NodeGroup& group : node_groups_) {
      for (int& v : group.points) v = same.find(v);
    }
  }

  // The copy runs the other way round, as a rule from the same point. It is left with no cell.
  bool join_faces(int face, int copy, DisjointSets& same) {
    const Loop a = faces_[face];
    const Loop b = faces_[copy];
    if (a.size() != b.size() || a.empty() || count(a) > most_sides) return false;
    const auto gap = [&](int v, int w) { return norm(draft_.points[v] - draft_.points[w]); };
    const std::size_t start =
        std::min_element(b.begin(), b.end(),
                         [&](int v, int w) { return gap(a[0], v) < gap(a[0], w); }) -
        b.begin();
    const double slack = seam_gap * diameter(draft_.points, a);
    for (std::size_t i = 0; i < a.size(); ++i) {
      const int twin = b[(start + b.size() - i) % b.size()];
      if (!(gap(a[i], twin) <= slack)) return false;
      same.join(a[i], twin);
    }
    cells_[face][1] = std::exchange(cells_[copy][0], -1);
    face_tags_[face] =
        draft_.legend.face_tags.unite(face_tags_[face], std::exchange(face_tags_[copy], 0));
    return true;
  }

  void tag_patches() {
    std::map<std::string, std::vector<std::string>> by_notice;
    TagSets& sets = draft_.legend.face_tags;
    for (const PolyMesh::Patch& patch : patches_) {
      const int own = sets.add({{Tag::no_number, patch.name}});
      for (int& tags : std::span(face_tags_).subspan(patch.first, patch.size))
        tags = sets.unite(tags, own);
      if (patch.type.find("cyclic") != std::string::npos) {
        by_notice["these cyclic patches are ordinary boundaries here"].push_back(patch.name);
      } else if (patch.type.starts_with("processor")) {
        by_notice
            ["this is only a part of a decomposed case; these patches lead to pieces that are not "
             "read, and are walls here"]
                .push_back(patch.name);
      } else if (patch.type == "empty" || patch.type == "wedge") {
        by_notice["the mesh is read as a solid; for a 2D problem, make these patches no-flux"]
            .push_back(patch.name);
      }
    }
    for (auto& [notice, names] : by_notice) {
      sort_unique(names);
      draft_.notices.push_back(notice + ": " + some_of(names));
    }
  }

  // A baffle is two boundary faces with the same points, which would be taken for one inner face.
  // Each gets a point of its own at its centre. Returns that for each face, or -1.
  std::vector<int> find_baffles() {
    Adjacency keys;
    std::vector<int> walls;
    for (const PolyMesh::Patch& patch : patches_) {
      for (int face = patch.first; face < patch.first + patch.size; ++face) {
        keys.add_row(faces_[face]);
        std::ranges::sort(keys[count(walls)]);
        walls.push_back(face);
      }
    }
    std::vector<int> order(walls.size());
    std::iota(order.begin(), order.end(), 0);
    const auto before = [&](int a, int b) { return precedes(keys[a], keys[b]); };
    std::sort(order.begin(), order.end(), before);
    std::vector<int> centres(faces_.size(), -1);
    for (std::size_t i = 1; i < order.size(); ++i) {
      if (before(order[i - 1], order[i]) || keys[order[i]].empty()) continue;
      for (const int key : {order[i - 1], order[i]}) {
        centres[walls[key]] = count(draft_.points);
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
    const Adjacency faces_of_cells = Adjacency::group(count(cell_tags_), [&](const auto& emit) {
      for (int face = 0; face < count(faces_); ++face) {
        for (const int cell : cells_[face]) {
          if (cell >= 0) emit(cell, face);
        }
      }
    });
    for (int cell = 0; cell < count(cell_tags_); ++cell) {
      for (const int face : faces_of_cells[cell])
        for_each_part(face, [&](Loop loop) { draft_.add_face(loop); });
      draft_.end_cell(cell_tags_[cell]);
    }
    for (int face = 0; face < count(faces_); ++face)
      for_each_part(face, [&](Loop loop) { draft_.tag_face(loop, face_tags_[face]); });
  }

  Draft draft_;
  Adjacency faces_;
  std::vector<std::array<int, 2>> cells_;  // of each face; -1 for none
  std::vector<int> face_tags_;
  std::vector<int> cell_tags_;
  std::vector<PolyMesh::Patch> patches_;
  std::vector<NodeGroup> node_groups_;
};

}  // namespace

Draft to_draft(std::vector<PolyMesh> pieces) {
  return FoamBody().make(std::move(pieces));
}

}  // namespace spdwg
