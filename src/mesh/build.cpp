// From a Draft to a Mesh: number the vertices, match the faces, measure everything.
#include <numeric>

#include "core/sorted.hpp"
#include "core/text.hpp"
#include "mesh/draft.hpp"

namespace spdwg {
namespace {

// Drops unused points and orders the rest by global id. Unused ones become -1 in tagged loops.
void number_vertices(Draft& draft) {
  std::vector<int> renumbered(draft.points.size(), -1);
  for (const int v : draft.loops.values()) renumbered[v] = 0;
  const bool have_ids = !draft.vertex_ids.empty();
  std::vector<int> order = sorting_order(draft.vertex_ids);
  if (!have_ids) {
    order.resize(draft.points.size());
    std::iota(order.begin(), order.end(), 0);
  }
  std::vector<Point> points;
  std::vector<GlobalIndex> ids;
  for (const int v : order) {
    if (renumbered[v] < 0) continue;
    const GlobalIndex id = have_ids ? draft.vertex_ids[v] : count(ids);
    if (ids.empty() || ids.back() != id) {
      ids.push_back(id);
      points.push_back(draft.points[v]);
    }
    renumbered[v] = count(ids) - 1;
  }
  for (int& v : draft.loops.values()) v = renumbered[v];
  for (int& v : draft.tagged_loops.values()) v = renumbered[v];
  draft.points = std::move(points);
  draft.vertex_ids = std::move(ids);
}

// Puts a loop in the form that Mesh documents. Returns whether that turned it over.
bool make_canonical(std::span<int> loop) {
  if (loop.size() == 1) return false;
  const bool edge_turned = loop.size() == 2 && loop[0] > loop[1];
  std::rotate(loop.begin(), std::min_element(loop.begin(), loop.end()), loop.end());
  if (loop[1] <= loop.back()) return edge_turned;
  std::reverse(loop.begin() + 1, loop.end());
  return true;
}

// Finds equal loops: they are grouped by their lowest vertex, and each group is sorted.
class LoopIndex {
 public:
  LoopIndex(const Adjacency& loops, int vertices)
      : firsts(loops.size()),
        loops_(loops),
        groups_(Rows<Entry>::group(vertices, [&](const auto& emit) {
          for (int l = 0; l < count(loops); ++l) emit(loops[l][0], entry_of(loops[l], l));
        })) {
    for (int v = 0; v < vertices; ++v) {
      const auto group = groups_[v];
      std::sort(group.begin(), group.end(),
                [&](const Entry& a, const Entry& b) { return comes_before(a, b); });
      for (std::size_t i = 0, first = 0; i < group.size(); ++i) {
        if (i > 0 && comes_before(group[i - 1], group[i])) first = i;
        firsts[group[i].loop] = group[first].loop;
      }
    }
  }

  std::vector<int> firsts;  // for each loop, the same one of those equal to it

  // That one for any loop, or -1.
  [[nodiscard]] int find(Loop loop) const {
    const auto group = groups_[loop[0]];
    const Entry own = entry_of(loop, -1);
    auto at = std::partition_point(group.begin(), group.end(),
                                   [&](const Entry& other) { return other.ends < own.ends; });
    for (; at != group.end() && at->ends == own.ends; ++at) {
      if (std::ranges::equal(loop, loops_[at->loop])) return firsts[at->loop];
    }
    return -1;
  }

 private:
  // The lowest vertex's two neighbours tell nearly all loops apart, with no further look at them.
  struct Entry {
    std::pair<int, int> ends;
    int loop;
    int size;
  };

  static Entry entry_of(Loop loop, int number) {
    return {{loop[loop.size() > 1 ? 1 : 0], loop.back()}, number, count(loop)};
  }

  [[nodiscard]] bool comes_before(const Entry& a, const Entry& b) const {
    if (a.ends != b.ends) return a.ends < b.ends;
    if (a.size != b.size) return a.size < b.size;
    return a.size > 3 && precedes(loops_[a.loop], loops_[b.loop]);
  }

  const Adjacency& loops_;
  Rows<Entry> groups_;
};

[[noreturn]] void refuse_crowded_face(const Draft& draft, const std::array<int, 2>& cells,
                                      int cell) {
  if (cells[0] == cell || cells[1] == cell)
    refuse("{} has the same face twice", draft.describe_cell(cell));
  if (cells[0] >= 0 && cells[1] >= 0) {
    refuse("one face has three cells: {}, {} and {}", draft.describe_cell(cells[0]),
           draft.describe_cell(cells[1]), draft.describe_cell(cell));
  }
  refuse(
      "{} and {} overlap: they lie on the same side of their common face, so one is a "
      "duplicate or is turned inside out",
      draft.describe_cell(std::max(cells[0], cells[1])), draft.describe_cell(cell));
}

// Returns the tags of each listed face that no cell has.
std::vector<int> match_faces(Draft& draft, Mesh& mesh) {
  std::vector<char> turned(draft.loops.size());
  for (int l = 0; l < count(draft.loops); ++l) turned[l] = make_canonical(draft.loops[l]) ? 1 : 0;
  for (int cell = 0; cell < draft.cell_count() && draft.dim == 1; ++cell)
    turned[draft.first_loop[cell]] = 1;  // n_F points into an interval at its left end
  const LoopIndex index(draft.loops, count(draft.points));
  std::vector<int> face_of(draft.loops.size(), -1);
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    for (int l = draft.first_loop[cell]; l < draft.first_loop[cell + 1]; ++l) {
      int& face = face_of[index.firsts[l]];
      if (face < 0) {
        face = count(mesh.face_cells);
        mesh.face_vertices.add_row(draft.loops[l]);
        mesh.face_cells.push_back({-1, -1});
      }
      auto& cells = mesh.face_cells[face];
      const int side = turned[l] != 0 ? 1 : 0;
      if (cells[side] >= 0 || cells[1 - side] == cell) refuse_crowded_face(draft, cells, cell);
      cells[side] = cell;
      mesh.cell_faces.push(face);
    }
    mesh.cell_faces.end_row();
  }
  mesh.face_tags.assign(mesh.face_cells.size(), 0);
  std::vector<int> strays;
  for (int t = 0; t < count(draft.tagged_loops); ++t) {
    make_canonical(draft.tagged_loops[t]);
    const int l = draft.tagged_loops[t][0] < 0 ? -1 : index.find(draft.tagged_loops[t]);
    if (l < 0) {
      strays.push_back(draft.loop_tags[t]);
      continue;
    }
    int& tags = mesh.face_tags[face_of[l]];
    tags = draft.legend.face_tags.unite(tags, draft.loop_tags[t]);
  }
  return strays;
}

// The same test as in `measure`, with each axis in units of the mesh's extent along it.
bool is_flat_in_any_units(const Mesh& mesh, int cell, const Box& box) {
  const Point extent = box.upper - box.lower;
  double surface = 0;
  double size = 0;
  for (const int face : mesh.cell_faces[cell]) {
    const FaceGeometry& own = mesh.faces[face];
    for (int i = 0; i < mesh.dim; ++i) {
      if (!(extent[i] > 1e3 * rounding_at({own.centroid[i], 0, 0}))) return true;
      surface += own.measure * std::abs(own.normal[i]) * extent[i];
      size = std::max(size, std::abs(own.centroid[i] - mesh.cells[cell].centroid[i]) / extent[i]);
    }
  }
  return !(mesh.cells[cell].measure > 4e-12 * surface * size);
}

void measure(const Draft& draft, Mesh& mesh) {
  mesh.faces.resize(mesh.face_cells.size());
  for (int face = 0; face < count(mesh.faces); ++face) {
    mesh.faces[face] = face_geometry(mesh.points, mesh.face_vertices[face]);
  }
  mesh.cells.resize(draft.cell_count());
  std::vector<int> scratch;
  Box box;
  for (const Point& point : mesh.points) box.add(point);
  for (int cell = 0; cell < count(mesh.cells); ++cell) {
    const CellGeometry& geometry = mesh.cells[cell] = cell_geometry(mesh, cell, scratch);
    double surface = 0;
    for (const int face : mesh.cell_faces[cell]) surface += mesh.faces[face].measure;
    if (!(geometry.measure > 1e-12 * surface * geometry.diameter) &&
        is_flat_in_any_units(mesh, cell, box)) {
      refuse("{} is flat: it has no {}", draft.describe_cell(cell),
             std::array{"length", "area", "volume"}[mesh.dim - 1]);
    }
    for (const int face : mesh.cell_faces[cell]) {
      if (!(mesh.faces[face].measure > 0)) {
        refuse("{} has {}; merge its coincident nodes", draft.describe_cell(cell),
               mesh.dim == 2 ? "an edge of no length" : "a face of no area");
      }
    }
  }
}

}  // namespace

Mesh build_mesh(Draft draft) {
  std::vector<std::string> ignored;
  return build_mesh(std::move(draft), ignored);
}

Mesh build_mesh(Draft draft, std::vector<std::string>& notices) {
  number_vertices(draft);
  Mesh mesh;
  mesh.dim = draft.dim;
  mesh.points = draft.points;
  if (const std::vector<int> strays = match_faces(draft, mesh); !strays.empty()) {
    const std::vector<std::string> labels = draft.legend.face_tags.labels(strays);
    notices.push_back(fmt::format("{} {} are no cell's face, and are left out{}", strays.size(),
                                  std::array{"points", "lines", "surface elements"}[mesh.dim - 1],
                                  labels.empty() ? "" : "; their tags are " + some_of(labels)));
  }
  measure(draft, mesh);
  if (draft.cell_ids.empty()) {
    draft.cell_ids.resize(draft.cell_count());
    std::iota(draft.cell_ids.begin(), draft.cell_ids.end(), 0);
  }
  mesh.vertex_ids = std::move(draft.vertex_ids);
  mesh.cell_ids = std::move(draft.cell_ids);
  mesh.cell_tags = std::move(draft.cell_tags);
  mesh.cell_data = std::move(draft.cell_data);
  mesh.legend = std::move(draft.legend);
  return mesh;
}

}  // namespace spdwg
