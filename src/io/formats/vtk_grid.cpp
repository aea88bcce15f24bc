#include "io/formats/vtk_grid.hpp"

#include <map>

#include "core/sorted.hpp"
#include "io/formats/formats.hpp"

namespace spdwg {
namespace {

enum Special { strip = 6, pixel = 8, voxel = 11, pentagonal_prism = 15, curved_polygon = 36 };

struct CellType {
  int dim = 0;
  Shape shape = Shape::polygon;
  int corners = 0;  // 0 for any number
  bool high_order = false;
};

CellType cell_type(int number, int cell) {
  static const auto types = [] {
    std::map<int, CellType> table;
    const auto add = [&](CellType type, std::initializer_list<int> linear,
                         std::initializer_list<int> curved) {
      for (const int key : linear) table[key] = type;
      type.high_order = true;
      for (const int key : curved) table[key] = type;
    };
    add({0}, {0, 1, 2}, {});
    add({1, Shape::interval, 2}, {vtk_line, vtk_polyline}, {21, 35, 68, 75});
    add({2, Shape::triangle, 3}, {5}, {22, 34, 69, 76});
    add({2, Shape::quadrilateral, 4}, {9, pixel}, {23, 28, 30, 70, 77});
    add({2, Shape::polygon, 0}, {strip, vtk_polygon}, {curved_polygon});
    add({3, Shape::tetrahedron, 4}, {10}, {24, 71, 78});
    add({3, Shape::hexahedron, 8}, {12, voxel}, {25, 29, 33, 72, 79});
    add({3, Shape::prism, 6}, {13}, {26, 31, 32, 73, 80});
    add({3, Shape::pyramid, 5}, {14}, {27, 37, 74, 81});
    add({3, Shape::polyhedron, 10}, {pentagonal_prism}, {});
    add({3, Shape::polyhedron, 12}, {vtk_hexagonal_prism}, {});
    add({3, Shape::polyhedron, 0}, {vtk_polyhedron}, {});
    return table;
  }();
  const auto found = types.find(number);
  if (found == types.end())
    refuse("cell {} has the VTK type {}, which is not read; replace it by linear cells", cell,
           number);
  return found->second;
}

void add_polyhedron(Loop stream, int cell, Draft& draft) {
  std::size_t at = 1;
  for (int left = stream.empty() ? 0 : stream[0]; left > 0; --left) {
    if (at >= stream.size() || static_cast<std::size_t>(stream[at]) > stream.size() - at - 1)
      refuse("the faces of cell {} are cut short", cell);
    const Loop face = stream.subspan(at + 1, stream[at]);
    for (const int v : face) to_index(v, draft.points.size(), "a point of a face");
    draft.add_face(face);
    at += face.size() + 1;
  }
}

void add_long_prism(Loop corners, Draft& draft) {
  const std::size_t n = corners.size() / 2;
  draft.add_face(corners.first(n));
  draft.add_face(corners.last(n));
  for (std::size_t i = 0; i < n; ++i)
    draft.add_face(
        std::array{corners[i], corners[(i + 1) % n], corners[n + (i + 1) % n], corners[n + i]});
}

// Calls `visit` with the corners, in our order, of each piece of a cell that is no polyhedron.
template <class Visit>
void for_each_piece(const VtkGrid& grid, int cell, std::size_t points, std::vector<int>& corners,
                    const Visit& visit) {
  const int number = grid.types[cell];
  const CellType type = cell_type(number, cell);
  const Loop listed = grid.cells[cell];
  if (count(listed) < type.corners ||
      (count(listed) > type.corners && type.corners > 2 && !type.high_order)) {
    refuse("cell {} has {} points, but its VTK type {} has {}", cell, listed.size(), number,
           type.corners);
  }
  for (const int v : listed) to_index(v, points, "a point of a cell");
  if (number == vtk_polyline || number == strip || (type.dim == 0 && number != 0)) {
    const std::size_t n = type.dim + 1;
    for (std::size_t i = 0; i + n <= listed.size(); ++i) visit(listed.subspan(i, n));
    return;
  }
  corners.assign(listed.begin(), listed.end());
  if (number != vtk_polygon)
    corners.resize(number == curved_polygon ? listed.size() / 2 : type.corners);
  if (number == pixel || number == voxel) std::swap(corners[2], corners[3]);
  if (number == voxel) std::swap(corners[6], corners[7]);
  visit(Loop(corners));
}

// Once its points are known to be in range.
void add_high_order(VtkGrid& grid, int cell, Points points) {
  constexpr int first_bezier = 75;  // their further points are not on the cell
  const CellType type = cell_type(grid.types[cell], cell);
  if (!type.high_order || count(grid.cells[cell]) == type.corners) return;
  if (grid.types[cell] >= first_bezier) return grid.high_order.leave_out(type.shape);
  std::vector<Point> nodes;
  for (const int v : grid.cells[cell]) nodes.push_back(points[v]);
  grid.high_order.add_vtk(type.shape, nodes);
}

void check_sizes(const VtkGrid& grid) {
  if (grid.types.size() != grid.cells.size())
    refuse("there are {} cells but {} cell types", grid.cells.size(), grid.types.size());
  if (grid.types.empty()) refuse("there are no cells");
  for (const CellArray& array : grid.arrays) {
    if (array.values.size() != grid.types.size() * array.components) {
      refuse("the cell array {} has {} values, not {} for each of {} cells", excerpt(array.name),
             array.values.size(), array.components, grid.types.size());
    }
  }
}

// Makes empty cells of those that VTK marks as a copy of another piece's, as replaced by finer ones
// or as hidden, and of those with a hidden point.
void blank_ghosts(VtkGrid& grid) {
  constexpr unsigned duplicate = 1;
  constexpr unsigned refined = 8;
  constexpr unsigned hidden = 32;
  constexpr unsigned hidden_point = 2;
  const auto has = [](double flags, unsigned bits) {
    return flags > 0 && flags < 256 && (static_cast<unsigned>(flags) & bits) != 0;
  };
  const auto empty_cells = [&] { return std::count(grid.types.begin(), grid.types.end(), 0); };
  const auto empty_before = empty_cells();
  for (const CellArray& array : grid.arrays) {
    const bool by_level = array.name == "vtkGhostLevels";
    if ((array.name != ghost_array && !by_level) || array.components != 1) continue;
    for (int cell = 0; cell < count(grid.types); ++cell) {
      if (has(array.values[cell], by_level ? 255 : duplicate | refined | hidden))
        grid.types[cell] = 0;
    }
  }
  const auto is_hidden = [&](int v) {
    return v < count(grid.point_flags) && has(grid.point_flags[v], hidden_point);
  };
  for (int cell = 0; cell < count(grid.types) && !grid.point_flags.empty(); ++cell) {
    bool any = false;
    for_each_point(grid.types[cell], grid.cells[cell], [&](int v) { any = any || is_hidden(v); });
    if (any) grid.types[cell] = 0;
  }
  if (empty_cells() == count(grid.types)) refuse("every cell is empty, hidden or a ghost");
  if (empty_cells() == empty_before) return;
  // The ghosts of one piece among others are those others' cells, and no loss.
  const std::string blanked =
      fmt::format("{} ghost or hidden cells are left out", empty_cells() - empty_before);
  if (grid.is_in_pieces) {
    grid.remarks.push_back(blanked);
  } else {
    grid.notices.push_back(blanked +
                           "; if this is one piece of a mesh, give the file that lists them all");
  }
}

// For each of these cells, its groups and what the arrays add, as one of `sets`.
// Adds to `lost` the arrays of strings that give no tags, as those are no data either.
std::vector<int> tag_cells(const VtkGrid& grid, const std::vector<int>& cells, TagSets& sets,
                           std::vector<std::string>& lost) {
  std::vector<int> tags(cells.size(), 0);
  std::vector<int> copied(grid.group_sets.size(), -1);
  for (std::size_t i = 0; i < cells.size() && !grid.groups.empty(); ++i) {
    const int set = grid.groups[cells[i]];
    if (copied[set] < 0) copied[set] = sets.add(grid.group_sets[set]);
    tags[i] = copied[set];
  }
  for (const CellArray* array : tag_by_arrays(grid.arrays, cells, tags, sets)) {
    if (!array->words.empty()) lost.push_back(array->name);
  }
  return tags;
}

// Points and lines that are not even faces. Without tags they say nothing, and are not missed.
void notice_low_elements(const VtkGrid& grid, const std::array<std::vector<int>, 4>& by_dimension,
                         Draft& draft) {
  std::vector<int> low;
  for (int dim = 0; dim < draft.dim - 1; ++dim) {
    std::copy_if(by_dimension[dim].begin(), by_dimension[dim].end(), std::back_inserter(low),
                 [&](int cell) { return grid.types[cell] != 0; });
  }
  TagSets sets;
  std::vector<std::string> names;
  const std::vector<int> tags = tag_cells(grid, low, sets, names);
  for (std::string& label : sets.labels(tags)) names.push_back(std::move(label));
  notice_left_out(low_elements(draft.dim), std::move(names), draft.notices);
}

bool join_by_ids(VtkGrid& grid, const std::vector<double>& ids) {
  if (ids.size() != grid.points.size() ||
      !std::all_of(ids.begin(), ids.end(), [](double id) { return id >= 0; }))
    return false;
  Box box;
  for (const Point& point : grid.points) box.add(point);
  std::vector<int> target(ids.size());
  int first = -1;
  bool any_shared = false;
  for (const int v : sorting_order(ids)) {
    if (first < 0 || ids[v] != ids[first]) first = v;
    if (!(norm(grid.points[v] - grid.points[first]) <= 1e-6 * box.diagonal())) return false;
    any_shared = any_shared || v != first;
    target[v] = first;
  }
  for (int cell = 0; cell < count(grid.types); ++cell)
    for_each_point(grid.types[cell], grid.cells[cell], [&](int& v) { v = target[v]; });
  for (NodeGroup& group : grid.node_groups) {
    for (int& v : group.points) v = target[v];
  }
  return any_shared;
}

}  // namespace

double NumberType::read(Scanner& in, std::endian order, const char* what) const {
  if (is_real) return bytes == 4 ? in.raw<float>(order, what) : in.raw<double>(order, what);
  const auto either = [&]<class T>(T) {
    const T value = in.raw<T>(order, what);
    return is_signed ? static_cast<double>(value)
                     : static_cast<double>(static_cast<std::make_unsigned_t<T>>(value));
  };
  if (bytes <= 2) return bytes == 1 ? either(std::int8_t{}) : either(std::int16_t{});
  return bytes == 4 ? either(std::int32_t{}) : either(std::int64_t{});
}

int to_index(double value, std::size_t range, const char* what) {
  const auto limit =
      static_cast<double>(std::min<std::size_t>(range, std::numeric_limits<int>::max()));
  if (!(value >= 0 && value < limit) || value != std::floor(value))
    refuse("{} is {}, but must be from 0 to {}", what, value, limit - 1);
  return static_cast<int>(value);
}

int dimension_of(int type) {
  return cell_type(type, 0).dim;
}

Shape shape_of(int type) {
  return cell_type(type, 0).shape;
}

void join_pieces(VtkGrid& grid, const std::vector<double>& point_ids) {
  std::vector<int>& pieces = grid.provenance.pieces;
  grid.is_in_pieces =
      std::adjacent_find(pieces.begin(), pieces.end(), std::not_equal_to()) != pieces.end();
  if (!grid.is_in_pieces || join_by_ids(grid, point_ids)) pieces.clear();
}

Draft to_draft(VtkGrid grid) {
  check_sizes(grid);
  blank_ghosts(grid);
  Draft draft;
  draft.points = std::move(grid.points);
  draft.notices = std::move(grid.notices);
  draft.remarks = std::move(grid.remarks);
  draft.provenance = grid.provenance;
  draft.provenance.pieces.clear();
  std::array<std::vector<int>, 4> by_dimension;
  for (int cell = 0; cell < count(grid.types); ++cell)
    by_dimension[cell_type(grid.types[cell], cell).dim].push_back(cell);
  draft.dim = by_dimension[3].empty() ? 2 : 3;
  if (by_dimension[draft.dim].empty() && !by_dimension[1].empty()) draft.dim = 1;

  std::vector<int> corners;
  std::vector<int> rows;  // for each cell of the draft, the one of the grid that it is a part of
  const std::vector<int>& cells = by_dimension[draft.dim];
  std::vector<std::string> lost;
  const std::vector<int> cell_tags = tag_cells(grid, cells, draft.legend.cell_tags, lost);
  for (int i = 0; i < count(cells); ++i) {
    const int cell = cells[i];
    const Shape shape = cell_type(grid.types[cell], cell).shape;
    if (grid.types[cell] == vtk_polyhedron) {
      add_polyhedron(grid.cells[cell], cell, draft);
      draft.end_cell(cell_tags[i]);
    } else {
      for_each_piece(grid, cell, draft.points.size(), corners, [&](Loop piece) {
        if (shape != Shape::polyhedron) return draft.add_cell(shape, piece, cell_tags[i]);
        add_long_prism(piece, draft);
        draft.end_cell(cell_tags[i]);
      });
    }
    rows.resize(draft.cell_count(), cell);
    add_high_order(grid, cell, draft.points);
  }
  grid.high_order.give_to(draft);
  for (const int row : rows) {
    draft.cell_labels.push_back(grid.labels.empty() ? row : grid.labels[row]);
    if (!grid.provenance.pieces.empty())
      draft.provenance.pieces.push_back(grid.provenance.pieces[row]);
  }
  set_cell_data(grid.arrays, rows, draft);
  const std::vector<int>& faces = by_dimension[draft.dim - 1];
  const std::vector<int> face_tags = tag_cells(grid, faces, draft.legend.face_tags, lost);
  for (int i = 0; i < count(faces); ++i) {
    for_each_piece(grid, faces[i], draft.points.size(), corners,
                   [&](Loop piece) { draft.list_face(piece, face_tags[i]); });
  }
  tag_by_nodes(grid.node_groups, draft);
  notice_left_out("arrays of strings that would make too many tags", std::move(lost),
                  draft.notices);
  notice_left_out("only arrays on cells are read; these on faces",
                  data_only_on(grid.arrays, faces, cells), draft.notices);
  notice_point_arrays(std::move(grid.point_arrays), draft.notices);
  notice_low_elements(grid, by_dimension, draft);
  return draft;
}

}  // namespace spdwg
