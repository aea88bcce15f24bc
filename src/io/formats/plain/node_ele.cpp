// Meshes in a .node and an .ele file: Triangle's and TetGen's, and the polyhedra of RF (REGN_FACE).
#include "io/formats/cell_arrays.hpp"
#include "io/formats/formats.hpp"
#include "io/formats/plain/listings.hpp"
#include "io/text_file.hpp"

namespace spdwg {
namespace {

Draft read_nodes(Scanner in, long long& first_id) {
  Draft draft;
  const int nodes = in.count_of("the number of nodes", 6);
  draft.dim = in.integer_in(2, 3, "the dimension");
  int extras = in.integer_in(0, 1000, "the number of attributes");
  extras += in.integer_in(0, 1, "the number of boundary markers");
  draft.points.resize(nodes);
  std::vector<long long> ids(nodes);
  std::vector<Point> listed(nodes);
  for (int i = 0; i < nodes; ++i) {
    ids[i] = in.integer_in(0, nodes, "a node's number");
    listed[i] = read_point(in, draft.dim);
    for (int extra = 0; extra < extras; ++extra) in.real("an attribute");
  }
  if (!in.at_end()) in.fail("more follows the {} nodes that the header counts", nodes);
  first_id = std::count(ids.begin(), ids.end(), 0) > 0 ? 0 : 1;
  std::vector<bool> seen(nodes);
  for (int i = 0; i < nodes; ++i) {
    const long long index = ids[i] - first_id;
    if (index == nodes || seen[index])
      refuse("node {} is listed twice, or the numbers have a gap", ids[i]);
    seen[index] = true;
    draft.points[index] = listed[i];
  }
  return draft;
}

void read_rf_cells(Scanner in, long long first_id, Draft& draft) {
  const int cells = in.count_of("the number of cells", 8);
  in.integer("0");
  std::vector<int> loop;
  for (int i = 0; i < cells; ++i) {
    draft.cell_labels.push_back(in.integer("a cell's number"));
    for (int left = in.integer_in(1, most_sides, "a cell's number of faces"); left > 0; --left) {
      in.integer("a face's number");
      read_indices(in, first_id, draft.points.size(), "a node's number", loop);
      draft.add_face(loop);
    }
    draft.end_cell();
  }
  if (!in.at_end()) in.fail("more follows the {} cells that the header counts", cells);
}

// The header of an RF file has two numbers. Triangle's second one is a simplex's number of nodes.
bool lists_simplices(Scanner in, int dim) {
  in.word("the number of cells");
  return dim == 2 || (in.integer("the number of nodes of a cell") != 0 && !in.at_line_end());
}

void read_corners(Scanner& in, long long first_id, const Draft& draft, std::span<int> corners) {
  for (int& v : corners) {
    v = in.integer_in(first_id, first_id + count(draft.points) - 1, "a node's number") -
        static_cast<int>(first_id);
  }
}

// The last attribute is the region's, where the mesher was asked for one.
void read_simplices(Scanner in, long long first_id, Draft& draft) {
  const int cells = in.count_of("the number of cells", 8);
  std::vector<int> nodes(in.integer_in(draft.dim + 1, 10, "the number of nodes of a cell"));
  const int attributes = in.at_line_end() ? 0 : in.integer_in(0, 1000, "the number of attributes");
  if (count(nodes) > draft.dim + 1) draft.notices.emplace_back(high_order_notice);
  std::vector<CellArray> arrays{{"attribute", attributes}};
  std::vector<double> regions;
  std::vector<int> rows;
  for (int cell = 0; cell < cells; ++cell) {
    draft.cell_labels.push_back(in.integer("a cell's number"));
    read_corners(in, first_id, draft, nodes);
    draft.add_cell(draft.dim == 2 ? Shape::triangle : Shape::tetrahedron,
                   Loop(nodes).first(draft.dim + 1));
    for (int i = 0; i < attributes; ++i) arrays[0].values.push_back(in.real("an attribute"));
    if (attributes > 0) regions.push_back(arrays[0].values.back());
    rows.push_back(cell);
  }
  if (!in.at_end()) in.fail("more follows the {} cells that the header counts", cells);
  if (attributes == 0) return;
  set_cell_data(arrays, rows, draft);
  if (!std::all_of(regions.begin(), regions.end(),
                   [](double r) { return std::abs(r) < 1e15 && r == std::floor(r); }))
    return;
  std::map<double, int> sets;
  for (const double region : regions) sets.emplace(region, 0);
  if (sets.size() > 10000) return;
  for (auto& [region, set] : sets)
    set = draft.legend.cell_tags.add({{static_cast<long long>(region), {}}});
  for (int cell = 0; cell < cells; ++cell) draft.cell_tags[cell] = sets[regions[cell]];
}

// A .face or .edge file, or the segments of a .poly file whose nodes are in the .node file.
void read_markers(Scanner in, bool is_poly, bool high_order, long long first_id, Draft& draft) {
  if (is_poly && in.integer("the number of nodes") != 0) return;
  if (is_poly) in.line();
  const int faces = in.count_of("the number of faces", 6);
  if (in.at_line_end() || in.integer("the number of boundary markers") == 0) return;
  std::vector<int> nodes(high_order && draft.dim == 3 ? 6 : draft.dim);
  for (int face = 0; face < faces; ++face) {
    in.integer("a face's number");
    read_corners(in, first_id, draft, nodes);
    const long long marker = in.integer("a boundary marker");
    in.line();  // the cells beside it may follow
    if (marker != 0)
      draft.tag_face(Loop(nodes).first(draft.dim), draft.legend.face_tags.add({{marker, {}}}));
  }
}

}  // namespace

Draft read_node_and_ele(const std::string& stem, const Companions& companions) {
  // Returns whether there is such a file.
  const auto with_file = [&](const char* ending, const char* in_capitals, const auto& read) {
    return at_place(stem + ending, [&] {
      std::optional<std::string> bytes = companions(stem + ending);
      if (!bytes) bytes = companions(stem + in_capitals);
      if (!bytes) return false;
      read(Scanner(decode(std::move(*bytes)), true));
      return true;
    });
  };
  Draft draft;
  long long first_id = 0;
  bool simplices = false;
  if (!with_file(".node", ".NODE", [&](const Scanner& in) { draft = read_nodes(in, first_id); }))
    refuse("its companion {}.node: cannot open it: there is no such file", stem);
  if (!with_file(".ele", ".ELE", [&](const Scanner& in) {
        simplices = lists_simplices(in, draft.dim);
        simplices ? read_simplices(in, first_id, draft) : read_rf_cells(in, first_id, draft);
      }))
    refuse("its companion {}.ele: cannot open it: there is no such file", stem);
  if (!simplices) return draft;
  const bool high_order =
      std::count(draft.notices.begin(), draft.notices.end(), high_order_notice) > 0;
  const auto markers = [&](bool is_poly) {
    return
        [&, is_poly](const Scanner& in) { read_markers(in, is_poly, high_order, first_id, draft); };
  };
  if (draft.dim == 3) {
    with_file(".face", ".FACE", markers(false));
  } else if (!with_file(".edge", ".EDGE", markers(false))) {
    with_file(".poly", ".POLY", markers(true));
  }
  return draft;
}

}  // namespace spdwg
