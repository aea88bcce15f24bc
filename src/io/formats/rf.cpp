#include "io/formats/formats.hpp"
#include "io/formats/listings.hpp"

namespace spdwg {
namespace {

[[noreturn]] void refuse_tetgen(const Scanner& in) {
  in.fail(
      "this is a TetGen or Triangle mesh, not an RF one. To convert it: meshio convert FILE.ele "
      "mesh.vtu");
}

}  // namespace

Draft read_rf_nodes(std::string_view bytes, long long& first_id) {
  Scanner in(bytes, true);
  Draft draft;
  draft.dim = 3;
  const int nodes = in.count_of("the number of nodes", 8);
  if (in.integer("the dimension") != 3) refuse_tetgen(in);
  int extras = in.integer_in(0, 1000, "the number of attributes");
  extras += in.integer_in(0, 1, "the number of boundary markers");
  draft.points.resize(nodes);
  std::vector<long long> ids(nodes);
  std::vector<Point> listed(nodes);
  for (int i = 0; i < nodes; ++i) {
    ids[i] = in.integer_in(0, nodes, "a node's number");
    listed[i] = read_point(in, 3);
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

void read_rf_cells(std::string_view bytes, long long first_id, Draft& draft) {
  Scanner in(bytes, true);
  const int cells = in.count_of("the number of cells", 8);
  if (in.integer("0") != 0 && !in.at_line_end()) refuse_tetgen(in);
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

}  // namespace spdwg
