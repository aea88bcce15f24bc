// Exodus II: blocks of elements of one type, and side sets, which name a face by its element and
// its number there. Nodes, elements, sides, blocks and sets count from 1.
#include "io/formats/archive/grid_builder.hpp"

namespace spdwg {
namespace {

ElementKind kind_named(const std::string& name, std::size_t nodes) {
  static const std::map<std::string, ElementKind> kinds = {
      {"cir", {vtk_vertex, 1}},        {"sph", {vtk_vertex, 1}},
      {"nod", {vtk_vertex, 1}},        {"bar", {vtk_line, 2}},
      {"bea", {vtk_line, 2}},          {"tru", {vtk_line, 2}},
      {"edg", {vtk_line, 2}},          {"tri", {vtk_triangle, 3}},
      {"qua", {vtk_quadrilateral, 4}}, {"she", {vtk_quadrilateral, 4}},
      {"tet", {vtk_tetrahedron, 4}},   {"pyr", {vtk_pyramid, 5}},
      {"wed", {vtk_prism, 6}},         {"hex", {vtk_hexahedron, 8}},
      {"nsi", {vtk_polygon, 0}},       {"nfa", {vtk_polyhedron, 0}}};
  std::string start = name.substr(0, 3);
  if (start == "she" && (nodes == 3 || nodes == 6)) start = "tri";
  if (start == "she" && nodes == 2) start = "bar";
  const auto found = kinds.find(start);
  if (found == kinds.end()) refuse("its type of element, {}, is not read", excerpt(name));
  return found->second;
}

// The corners of each side of a solid, in the order that Exodus numbers them.
const std::vector<std::vector<int>>& sides_of(int vtk_type) {
  static const std::map<int, std::vector<std::vector<int>>> sides = {
      {vtk_tetrahedron, {{0, 1, 3}, {1, 2, 3}, {0, 3, 2}, {0, 2, 1}}},
      {vtk_pyramid, {{0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}, {0, 3, 2, 1}}},
      {vtk_prism, {{0, 1, 4, 3}, {1, 2, 5, 4}, {0, 3, 5, 2}, {0, 2, 1}, {3, 4, 5}}},
      {vtk_hexahedron,
       {{0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {0, 4, 7, 3}, {0, 3, 2, 1}, {4, 5, 6, 7}}}};
  return sides.at(vtk_type);
}

class ExodusReader : private GridBuilder {
 public:
  ExodusReader() { first_node = 1; }

  void add_piece(const Archive& archive) {
    archive_ = &archive;
    first_point = count(grid.points);
    add_high_order = &HighOrderCells::add_exodus;
    first_element_ = cell_count();
    if (!read_points()) return;
    read_face_blocks();
    variables_ = archive.optional("name_elem_var");
    for_each_listed("eb", "block", [&](std::size_t block, const Tag& tag) {
      read_block(block, grid.group_sets.add({tag}));
    });
    const Table numbers = archive.optional("elem_num_map");
    for (int e = 0; e < cell_count() - first_element_; ++e)
      grid.labels.push_back(numbers.values.empty() ? e + 1
                                                   : numbers.integer(e, "an element's number"));
    grid.provenance.pieces.resize(cell_count(), pieces_++);
    const std::vector<double> ids = archive.optional("node_num_map").values;
    point_ids_.insert(point_ids_.end(), ids.begin(), ids.end());
    point_ids_.resize(grid.points.size(), no_value);
    read_sets();
    note_unread();
  }

  Draft make() {
    if (grid.points.empty()) refuse("it has no coordinates; is this netCDF file an Exodus mesh?");
    add_sides();
    // Sides are elements too now, of no piece in particular.
    grid.provenance.pieces.resize(cell_count());
    join_pieces(grid, point_ids_);
    for (auto& [what, names] : unread_) notice_left_out(what, std::move(names), grid.notices);
    return finish();
  }

 private:
  struct Side {
    int element;
    int number;  // from 0
    int tags;
  };

  [[nodiscard]] Table numbered(const char* name, std::size_t number) const {
    return archive_->optional(fmt::format("{}{}", name, number));
  }

  // Calls `visit(number, tag)` for each block or set.
  template <class Visit>
  void for_each_listed(const std::string& prefix, const char* what, const Visit& visit) {
    const Table ids = archive_->optional(prefix + "_prop1");
    const Table names = archive_->optional(prefix + "_names");
    for (std::size_t i = 0; i < ids.values.size(); ++i) {
      const long long id = ids.integer(i, "an id");
      at_place(fmt::format("{} {}", what, id), [&] { visit(i + 1, Tag{id, names.name(i)}); });
    }
  }

  // Returns whether there are any. A rank that had no cells leaves a piece without.
  bool read_points() {
    const Table all = archive_->optional("coord");
    for (int axis = 0; axis < 3; ++axis) {
      const Table own = archive_->optional(std::string("coord") + "xyz"[axis]);
      const auto nodes = static_cast<long long>(all.columns);
      const std::span<const double> values =
          static_cast<std::size_t>(axis) < all.rows()
              ? slice(all, axis * nodes, nodes, "the coordinates")
              : own.values;
      if (values.empty() && axis > 0 &&
          archive_->dimension("num_dim") > static_cast<std::size_t>(axis))
        refuse("its {} coordinates are missing", "xyz"[axis]);
      if (values.empty()) return axis > 0;
      if (axis == 0) grid.points.resize(first_point + values.size());
      if (first_point + values.size() != grid.points.size())
        refuse("its arrays of coordinates differ in length");
      for (std::size_t v = 0; v < values.size(); ++v)
        grid.points[first_point + v][axis] = values[v];
    }
    has_z_ = true;
    return true;
  }

  // Calls `visit` with each row of a table, whose lengths `sizes` has if they differ.
  template <class Visit>
  static void for_each_row(const Table& table, const Table& sizes, const Visit& visit) {
    long long at = 0;
    for (std::size_t i = 0; i < (sizes.values.empty() ? table.rows() : sizes.values.size()); ++i) {
      const long long size = sizes.values.empty() ? static_cast<long long>(table.columns)
                                                  : sizes.integer(i, "an element's size");
      visit(slice(table, at, size, "the sizes of the elements"));
      at += size;
    }
  }

  // The faces that polyhedra are made of.
  void read_face_blocks() {
    faces_.clear();
    const std::size_t blocks = archive_->optional("fa_prop1").values.size();
    for (std::size_t block = 1; block <= blocks; ++block) {
      for_each_row(numbered("fbconn", block), numbered("fbepecnt", block),
                   [&](std::span<const double> nodes) { faces_.add_row(nodes); });
    }
    face_uses_.assign(faces_.size(), 0);
  }

  void read_block(std::size_t block, int tags) {
    std::string path = fmt::format("connect{}", block);
    std::optional<Table> listed = archive_->find(path, "");
    if (!listed) listed = archive_->find(path = fmt::format("facconn{}", block), "");
    if (!listed) return;  // an empty block
    const std::string type = lower_case(archive_->required(path, "elem_type").name(0));
    const ElementKind kind = kind_named(type, listed->columns);
    const int first = cell_count();
    for_each_row(*listed, numbered("ebepecnt", block), [&](std::span<const double> row) {
      if (kind.vtk_type != vtk_polyhedron) return add(kind, row, tags);
      grid.cells.push(count(row));
      for (const double number : row) {
        const int face = to_index(number - 1, faces_.size(), "a face of a polyhedron, less one,");
        if (++face_uses_[face] > 2) refuse("face {} has three elements", face + 1);
        push_face(faces_[face]);
      }
      end_cell(vtk_polyhedron, tags);
    });
    if (cell_count() > first) dim_ = std::max(dim_, dimension_of(kind.vtk_type));
    is_shell_.resize(cell_count(), type.find("shell") != std::string::npos);
    read_block_data(block, first, cell_count() - first);
  }

  void read_block_data(std::size_t block, int first, int cells) {
    for (std::size_t i = 0; i < variables_.rows() && cells > 0; ++i) {
      const Table steps = archive_->optional(fmt::format("vals_elem_var{}eb{}", i + 1, block));
      if (steps.values.empty()) continue;
      const std::string name = variables_.name(i);
      const auto last = slice(steps, static_cast<long long>(steps.values.size()) - cells, cells,
                              "a variable's values");
      for (int e = 0; e < cells; ++e) values_of(name, 1, false, first + e)[0] = last[e];
      const std::string notice = last_step_notice(name);
      if (steps.rows() > 1 && std::count(grid.notices.begin(), grid.notices.end(), notice) == 0)
        grid.notices.push_back(notice);
    }
    const Table attributes = numbered("attrib", block);
    const Table names = numbered("attrib_name", block);
    for (std::size_t i = 0;
         i < attributes.columns && attributes.rows() == static_cast<std::size_t>(cells); ++i) {
      const std::string name =
          names.name(i).empty() ? fmt::format("attribute_{}", i + 1) : names.name(i);
      for (int e = 0; e < cells; ++e)
        values_of(name, 1, false, first + e)[0] = attributes.values[e * attributes.columns + i];
    }
  }

  void read_sets() {
    for_each_listed("ss", "side set", [&](std::size_t set, const Tag& tag) {
      const Table elements = numbered("elem_ss", set);
      const Table numbers = numbered("side_ss", set);
      if (numbers.values.size() != elements.values.size())
        refuse("its elements and sides differ in number");
      const int tags = grid.group_sets.add({tag});
      for (std::size_t i = 0; i < elements.values.size(); ++i) {
        sides_.push_back(
            {first_element_ + to_index(elements.values[i] - 1, cell_count() - first_element_,
                                       "an element, less one,"),
             to_index(numbers.values[i] - 1, most_sides, "a side, less one,"), tags});
      }
    });
    for_each_listed("ns", "node set", [&](std::size_t set, const Tag& tag) {
      NodeGroup& group = grid.node_groups.emplace_back(NodeGroup{tag});
      for (const double node : numbered("node_ns", set).values) group.points.push_back(point(node));
    });
  }

  void note_unread() {
    for (const char* prefix : {"els", "fs", "es", "ed"}) {
      for_each_listed(prefix, "set", [&](std::size_t, const Tag& tag) {
        unread_["element sets, face sets, edge sets and edge blocks"].push_back(tag.label());
      });
    }
    for (const char* list : {"name_nod_var", "name_nset_var", "name_sset_var"}) {
      const Table names = archive_->optional(list);
      for (std::size_t i = 0; i < names.rows(); ++i)
        unread_["only variables on elements are read; these on nodes or sides"].push_back(
            names.name(i));
    }
  }

  // A shell's sides 1 and 2 are its faces, and its edges follow. Where there is a z, the standard
  // makes each triangle a shell, and some writers each quadrilateral. libMesh and others number
  // their edges from 1 all the same. So the numbers that are in use decide.
  void add_sides() {
    std::array<bool, 5> on_triangles{};
    bool are_quadrilaterals_shells = false;
    for (const Side& side : sides_) {
      const int type = is_shell_[side.element] ? 0 : grid.types[side.element];
      if (type == vtk_triangle) on_triangles[std::min(side.number, 4)] = true;
      if (type == vtk_quadrilateral && side.number >= 4) are_quadrilaterals_shells = has_z_;
    }
    const bool are_triangles_shells = has_z_ && (dim_ == 3 || on_triangles[3] || on_triangles[4] ||
                                                 !(on_triangles[0] || on_triangles[1]));
    if (are_triangles_shells && dim_ < 3 && on_triangles[2] && !on_triangles[3] &&
        !on_triangles[4]) {
      grid.notices.emplace_back(
          fmt::format("side 3 of a triangle is taken to be its first edge, as the standard has it "
                      "where there are z coordinates; check the side sets with {}",
                      as_switch("check")));
    }
    std::vector<int> on_cells;
    for (const Side& side : sides_) {
      const int type = grid.types[side.element];
      const std::vector<int> corners = corners_of(
          side, is_shell_[side.element] || (are_triangles_shells && type == vtk_triangle) ||
                    (are_quadrilaterals_shells && type == vtk_quadrilateral));
      const int kind =
          corners.size() > 2 ? vtk_polygon : (corners.size() == 2 ? vtk_line : vtk_vertex);
      if (dimension_of(kind) >= dim_) {
        on_cells.push_back(side.tags);
        continue;
      }
      for (const int v : corners) grid.cells.push(v);
      end_cell(kind, side.tags);
      grid.labels.push_back(grid.labels[side.element]);
    }
    notice_left_out("sides that are a whole cell's top or bottom, in these side sets,",
                    grid.group_sets.labels(on_cells), grid.notices);
  }

  [[nodiscard]] std::vector<int> corners_of(const Side& side, bool is_shell) const {
    const int type = grid.types[side.element];
    const Loop listed = grid.cells[side.element];
    const auto require = [&](int sides) {
      if (side.number >= sides)
        refuse("a side set has side {} of element {}, which has {}", side.number + 1,
               grid.labels[side.element], sides);
    };
    if (type == vtk_polyhedron) {
      require(listed[0]);
      std::size_t at = 1;
      for (int i = 0; i < side.number; ++i) at += 1 + listed[at];
      return {listed.begin() + at + 1, listed.begin() + at + 1 + listed[at]};
    }
    if (dimension_of(type) == 3) {
      require(count(sides_of(type)));
      std::vector<int> corners;
      for (const int i : sides_of(type)[side.number]) corners.push_back(listed[i]);
      return corners;
    }
    const int faces = is_shell ? 2 : 0;
    require(faces + count(listed));
    const int edge = side.number - faces;
    // The sides of a line are its ends, unless it is itself a face.
    if (edge < 0 || type == vtk_vertex || (type == vtk_line && dim_ > 1 && !is_shell))
      return {listed.begin(), listed.end()};
    if (type == vtk_line) return {listed[edge]};
    return {listed[edge], listed[(edge + 1) % listed.size()]};
  }

  // Of the piece that is being read.
  const Archive* archive_ = nullptr;
  int first_element_ = 0;
  Table variables_;
  Rows<double> faces_;
  std::vector<int> face_uses_;

  int pieces_ = 0;
  int dim_ = 0;  // the highest of any element
  bool has_z_ = false;
  std::vector<bool> is_shell_;  // for each element
  std::vector<double> point_ids_;
  std::vector<Side> sides_;
  std::map<std::string, std::vector<std::string>> unread_;  // names, by what they are
};

}  // namespace

Draft read_exodus(const std::vector<std::string>& names, const OpenArchive& open) {
  ExodusReader reader;
  for (const std::string& name : names)
    at_place(names.size() > 1 ? "the piece " + name : "", [&] { reader.add_piece(*open(name)); });
  return reader.make();
}

}  // namespace spdwg
