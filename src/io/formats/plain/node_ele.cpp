// Meshes in a .node and an .ele file: Triangle's and TetGen's, and the polyhedra of RF (REGN_FACE).
#include "io/formats/cell_arrays.hpp"
#include "io/formats/formats.hpp"
#include "io/formats/node_groups.hpp"
#include "io/formats/plain/listings.hpp"
#include "io/text_file.hpp"

namespace spdwg {
namespace {

// Triangle and TetGen take a line for a record, and ignore what the header does not count. Files
// that break their lines elsewhere are read too, but then nothing can be spare.
class Records {
 public:
  Records(Scanner in, int number) {
    int lines = 0;
    for (; lines <= number && !in.at_end(); ++lines) in.line();
    are_lines_ = lines == number;
  }

  // Whether the record is over.
  bool is_over(Scanner& in) const { return are_lines_ && in.at_line_end(); }

  void require(Scanner& in, const char* what) const {
    if (is_over(in)) in.fail("the line ends where the header calls for {}", what);
  }

  void finish(Scanner& in) {
    if (!are_lines_ || in.at_line_end()) return;
    has_spare_ = true;
    in.line();
  }

  void notice_spare(const char* ending, Draft& draft) const {
    if (has_spare_)
      draft.notices.push_back(fmt::format(
          "the {} file has more columns than its header counts; those are left out", ending));
  }

 private:
  bool are_lines_ = false;
  bool has_spare_ = false;
};

constexpr int most_attributes = 1000;

bool is_whole(double value) {
  return std::abs(value) < 1e15 && value == std::floor(value);
}

// A count that may be left off the end of a header.
int optional_count(Scanner& in, int most, const char* what) {
  return in.at_line_end() ? 0 : in.integer_in(0, most, what);
}

// `markers` gets the nodes of each boundary marker.
Draft read_nodes(Scanner in, long long& first_id, std::vector<NodeGroup>& markers) {
  Draft draft;
  const int nodes = in.count_of("the number of nodes", 6);
  draft.dim = in.integer_in(2, 3, "the dimension");
  const int attributes = optional_count(in, most_attributes, "the number of attributes");
  const bool has_markers = optional_count(in, 1, "the number of boundary markers") == 1;
  draft.points.resize(nodes);
  std::vector<long long> ids(nodes);
  std::vector<Point> listed(nodes);
  std::map<long long, std::vector<int>> marked;
  Records records(in, nodes);
  for (int i = 0; i < nodes; ++i) {
    ids[i] = in.integer_in(0, nodes, "a node's number");
    for (int column = 0; column < draft.dim + attributes; ++column) {
      const char* what = column < draft.dim ? "a coordinate" : "an attribute";
      records.require(in, what);
      const double value = in.real(what);
      if (column < draft.dim) listed[i][column] = value;
    }
    if (has_markers && !records.is_over(in)) {
      const double marker = in.real("a boundary marker");
      if (!is_whole(marker))
        in.fail("the boundary marker {} is no whole number; does the header count all attributes?",
                marker);
      if (marker != 0) marked[static_cast<long long>(marker)].push_back(i);
    }
    records.finish(in);
  }
  records.notice_spare(".node", draft);
  if (attributes > 0) notice_point_arrays({"attribute"}, draft.notices);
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
  for (auto& [marker, points] : marked) {
    for (int& v : points) v = static_cast<int>(ids[v] - first_id);
    markers.push_back({{marker, {}}, std::move(points)});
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
  const int attributes = optional_count(in, most_attributes, "the number of attributes");
  if (count(nodes) > draft.dim + 1) draft.notices.emplace_back(high_order_notice);
  std::vector<CellArray> arrays{{"attribute", attributes}};
  std::vector<double> regions;
  std::vector<int> rows;
  Records records(in, cells);
  for (int cell = 0; cell < cells; ++cell) {
    draft.cell_labels.push_back(in.integer("a cell's number"));
    read_corners(in, first_id, draft, nodes);
    draft.add_cell(draft.dim == 2 ? Shape::triangle : Shape::tetrahedron,
                   Loop(nodes).first(draft.dim + 1));
    for (int i = 0; i < attributes; ++i) {
      records.require(in, "an attribute");
      arrays[0].values.push_back(in.real("an attribute"));
    }
    records.finish(in);
    if (attributes > 0) regions.push_back(arrays[0].values.back());
    rows.push_back(cell);
  }
  if (!in.at_end()) in.fail("more follows the {} cells that the header counts", cells);
  records.notice_spare(".ele", draft);
  if (attributes == 0) return;
  set_cell_data(arrays, rows, draft);
  if (!std::all_of(regions.begin(), regions.end(), is_whole)) return;
  std::map<double, int> sets;
  for (const double region : regions) sets.emplace(region, 0);
  if (sets.size() > most_tag_sets) return;
  for (auto& [region, set] : sets)
    set = draft.legend.cell_tags.add({{static_cast<long long>(region), {}}});
  for (int cell = 0; cell < cells; ++cell) draft.cell_tags[cell] = sets[regions[cell]];
}

// A .face or .edge file, or the segments of a .poly file whose nodes are in the .node file.
void read_markers(Scanner in, bool is_poly, bool high_order, long long first_id, Draft& draft) {
  if (is_poly && in.integer("the number of nodes") != 0) {
    draft.notices.emplace_back(
        "the .poly file has nodes of its own, so its segments' markers are left out");
    return;
  }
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

// The nodes' markers stand in for those of faces, of which they are otherwise only an echo.
void tag_by_node_markers(std::vector<NodeGroup> markers, Draft& draft) {
  const std::vector<Tag> on_faces = draft.legend.face_tags.all();
  std::erase_if(markers, [&](const NodeGroup& marker) {
    return std::ranges::binary_search(on_faces, marker.tag, std::less<>());
  });
  const int mixed = tag_by_nodes(markers, draft);
  if (mixed == 0 || !on_faces.empty()) return;
  draft.notices.push_back(
      fmt::format("{} boundary faces have no tag, as their corners have different markers; to tag "
                  "them, put the mesher's {} file beside this one",
                  mixed, draft.dim == 3 ? ".face" : ".edge or .poly"));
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
  std::vector<NodeGroup> node_markers;
  if (!with_file(".node", ".NODE",
                 [&](const Scanner& in) { draft = read_nodes(in, first_id, node_markers); }))
    refuse("its companion {}.node: cannot open it: there is no such file", stem);
  if (!with_file(".ele", ".ELE", [&](const Scanner& in) {
        simplices = lists_simplices(in, draft.dim);
        simplices ? read_simplices(in, first_id, draft) : read_rf_cells(in, first_id, draft);
      }))
    refuse("its companion {}.ele: cannot open it: there is no such file", stem);
  const bool high_order =
      std::count(draft.notices.begin(), draft.notices.end(), high_order_notice) > 0;
  const auto markers = [&](bool is_poly) {
    return
        [&, is_poly](const Scanner& in) { read_markers(in, is_poly, high_order, first_id, draft); };
  };
  if (simplices && draft.dim == 3) {
    with_file(".face", ".FACE", markers(false));
  } else if (simplices && !with_file(".edge", ".EDGE", markers(false))) {
    with_file(".poly", ".POLY", markers(true));
  }
  tag_by_node_markers(std::move(node_markers), draft);
  return draft;
}

}  // namespace spdwg
