// Faces are told apart by their vertices, so a cut gives each side vertices of its own. The cells
// around a vertex fall into fans that uncut faces hold together, and each fan gets a copy.
#include "partition/cut.hpp"

#include "core/disjoint_sets.hpp"
#include "core/sorted.hpp"
#include "partition/keys.hpp"
#include "partition/periodic.hpp"

namespace spdwg {
namespace {

// They are complete for the vertices of owned cells, as the ghosts include all cells around those.
class Fans {
 public:
  Fans(const Mesh& mesh, const std::vector<char>& is_cut) : on_cut_(mesh.points.size()) {
    for (int face = 0; face < count(mesh.faces); ++face) {
      for (const int v : mesh.face_vertices[face]) on_cut_[v] = on_cut_[v] || is_cut[face] != 0;
    }
    const auto for_each_use = [&](const auto& visit) {
      for (int face = 0; face < count(mesh.faces); ++face) {
        for (const int v : mesh.face_vertices[face]) {
          if (on_cut_[v]) visit(v, face);
        }
      }
    };
    for_each_use([&](int v, int face) {
      for (const int cell : mesh.face_cells[face]) {
        if (cell >= 0) corners_.push_back({v, cell});
      }
    });
    sort_unique(corners_);
    DisjointSets fans(corners_.size());
    for_each_use([&](int v, int face) {
      if (is_cut[face] == 0 && !mesh.is_exposed(face))
        fans.join(corner(v, mesh.face_cells[face][0]), corner(v, mesh.face_cells[face][1]));
    });
    std::vector<GlobalIndex> lowest(corners_.size(), std::numeric_limits<GlobalIndex>::max());
    std::vector<GlobalIndex> lowest_at(mesh.points.size(), std::numeric_limits<GlobalIndex>::max());
    for (int i = 0; i < count(corners_); ++i) {
      const auto [v, cell] = corners_[i];
      lowest[fans.find(i)] = std::min(lowest[fans.find(i)], mesh.cell_ids[cell]);
      lowest_at[v] = std::min(lowest_at[v], mesh.cell_ids[cell]);
    }
    for (int i = 0; i < count(corners_); ++i) {
      const GlobalIndex name = lowest[fans.find(i)];
      names_.push_back(name == lowest_at[corners_[i][0]] ? -1 : name);
    }
  }

  // The lowest cell id in the fan; -1 for the fan that keeps the vertex itself.
  [[nodiscard]] GlobalIndex name(int vertex, int cell) const {
    return on_cut_[vertex] ? names_[corner(vertex, cell)] : -1;
  }

 private:
  [[nodiscard]] int corner(int vertex, int cell) const {
    return find_sorted(corners_, std::array{vertex, cell});
  }

  std::vector<bool> on_cut_;
  std::vector<std::array<int, 2>> corners_;  // a vertex on the cut, and a cell that has it
  std::vector<GlobalIndex> names_;
};

class Cutter {
 public:
  Cutter(const Mesh& mesh, const std::vector<char>& is_cut)
      : mesh_(mesh), is_cut_(is_cut), fans_(mesh, is_cut) {
    draft.dim = mesh.dim;
    draft.points = mesh.points;
    draft.legend = mesh.legend;
    // In the same order on every rank, whichever of them its own faces need.
    TagSets& sets = draft.legend.face_tags;
    const int own = sets.add({cut_tag()});
    for (int set = 0; set < count(mesh.legend.face_tags); ++set)
      cut_sets_.push_back(sets.unite(set, own));
  }

  void add_cell(int cell) {
    int centres = 0;
    for (const int face : mesh_.cell_faces[cell]) {
      mesh_.outward_loop(cell, face, loop_);
      const GlobalIndex anchor = mesh_.vertex_ids[loop_[0]];
      const bool needs_centre =
          is_cut_[face] != 0 && std::all_of(loop_.begin(), loop_.end(), [&](int v) {
            return fans_.name(v, cell) == fans_.name(v, mesh_.across(cell, face));
          });
      for (int& v : loop_) {
        const GlobalIndex fan = fans_.name(v, cell);
        if (fan >= 0) v = new_vertex(mesh_.points[v], {mesh_.vertex_ids[v], fan, 0});
      }
      const int tags =
          is_cut_[face] != 0 ? cut_sets_[mesh_.face_tags[face]] : mesh_.face_tags[face];
      if (!needs_centre) {
        add_face(loop_, tags);
        continue;
      }
      // The rim of the cut has all of this face's vertices, so the sides need others to differ by.
      const auto centre_of = [&](Loop part) {
        return new_vertex(vertex_mean(draft.points, part),
                          {anchor, mesh_.cell_ids[cell], ++centres});
      };
      if (mesh_.dim == 2) {
        const int centre = centre_of(loop_);
        add_face(std::array{loop_[0], centre}, tags);
        add_face(std::array{centre, loop_[1]}, tags);
        continue;
      }
      triangulate(draft.points, loop_, triangles_);
      for (const auto& triangle : triangles_) {
        const int centre = centre_of(triangle);
        for_each_edge(triangle, [&](int a, int b) { add_face(std::array{a, b, centre}, tags); });
      }
    }
    draft.end_cell(mesh_.cell_tags[cell]);
    draft.cell_ids.push_back(mesh_.cell_ids[cell]);
    draft.cell_data.insert(draft.cell_data.end(), mesh_.data(cell).begin(), mesh_.data(cell).end());
  }

  Draft draft;
  std::vector<EntityKey> vertex_keys;  // for the points that follow the mesh's; equal ones are one

 private:
  int new_vertex(Point point, const EntityKey& key) {
    draft.points.push_back(point);
    vertex_keys.push_back(key);
    return count(draft.points) - 1;
  }

  void add_face(Loop loop, int tags) {
    draft.add_face(loop);
    draft.tag_face(loop, tags);
  }

  const Mesh& mesh_;
  const std::vector<char>& is_cut_;
  Fans fans_;
  std::vector<int> cut_sets_;  // for each set of face tags, that with `cut_tag` added
  std::vector<int> loop_;
  std::vector<std::array<int, 3>> triangles_;
};

}  // namespace

DistributedMesh cut(const DistributedMesh& mesh, const std::vector<char>& faces) {
  Draft draft;
  std::vector<EntityKey> keys;
  on_each_rank(mesh.comm, [&] {
    Cutter cutter(mesh.local, faces);
    for (int cell = 0; cell < mesh.owned_cells; ++cell) cutter.add_cell(cell);
    draft = std::move(cutter.draft);
    keys = std::move(cutter.vertex_keys);
  });
  draft.vertex_ids = mesh.local.vertex_ids;
  for (const GlobalIndex number : number_keys(mesh.comm, keys))
    draft.vertex_ids.push_back(mesh.vertices.total + number);
  return join_sides(connect(mesh.comm, std::move(draft)), mesh.periodic);
}

}  // namespace spdwg
