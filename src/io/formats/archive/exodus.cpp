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
  explicit ExodusReader(const Archive& archive) : archive_(archive) { first_node = 1; }

  Draft read() {
    read_points();
    read_face_blocks();
    variables_ = archive_.optional("name_elem_var");
    for_each_listed("eb", "block", [&](std::size_t block, int tags) { read_block(block, tags); });
    const Table numbers = archive_.optional("elem_num_map");
    elements_ = cell_count();
    for (int e = 0; e < elements_; ++e)
      grid.labels.push_back(numbers.values.empty() ? e + 1
                                                   : numbers.integer(e, "an element's number"));
    read_side_sets();
    return finish();
  }

 private:
  [[nodiscard]] Table numbered(const char* name, std::size_t number) const {
    return archive_.optional(fmt::format("{}{}", name, number));
  }

  // Calls `visit(number, tags)` for each block or side set.
  template <class Visit>
  void for_each_listed(const std::string& prefix, const char* what, const Visit& visit) {
    const Table ids = archive_.optional(prefix + "_prop1");
    const Table names = archive_.optional(prefix + "_names");
    for (std::size_t i = 0; i < ids.values.size(); ++i) {
      const long long id = ids.integer(i, "an id");
      at_place(fmt::format("{} {}", what, id), [&] {
        visit(i + 1, grid.group_sets.add({{id, names.name(i)}}));
      });
    }
  }

  void read_points() {
    const Table all = archive_.optional("coord");
    for (int axis = 0; axis < 3; ++axis) {
      const Table own = archive_.optional(std::string("coord") + "xyz"[axis]);
      const auto nodes = static_cast<long long>(all.columns);
      const std::span<const double> values =
          static_cast<std::size_t>(axis) < all.rows()
              ? slice(all, axis * nodes, nodes, "the coordinates")
              : own.values;
      if (axis == 0) grid.points.resize(values.size());
      if (values.empty() && axis < 2)
        refuse("it has no coordinates in 2D or 3D; is this netCDF file an Exodus mesh?");
      if (values.empty()) return;
      if (values.size() != grid.points.size()) refuse("its arrays of coordinates differ in length");
      for (std::size_t v = 0; v < values.size(); ++v) grid.points[v][axis] = values[v];
    }
    has_z_ = true;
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
    const std::size_t blocks = archive_.optional("fa_prop1").values.size();
    for (std::size_t block = 1; block <= blocks; ++block) {
      for_each_row(numbered("fbconn", block), numbered("fbepecnt", block),
                   [&](std::span<const double> nodes) { faces_.add_row(nodes); });
    }
    face_uses_.resize(faces_.size());
  }

  void read_block(std::size_t block, int tags) {
    std::string path = fmt::format("connect{}", block);
    std::optional<Table> listed = archive_.find(path, "");
    if (!listed) listed = archive_.find(path = fmt::format("facconn{}", block), "");
    if (!listed) return;  // an empty block
    const std::string type = lower_case(archive_.required(path, "elem_type").name(0));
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
    has_solids_ = has_solids_ || dimension_of(kind.vtk_type) == 3;
    is_shell_.resize(cell_count(), type.find("shell") != std::string::npos);
    read_block_data(block, first, cell_count() - first);
  }

  void read_block_data(std::size_t block, int first, int cells) {
    for (std::size_t i = 0; i < variables_.rows() && cells > 0; ++i) {
      const Table steps = archive_.optional(fmt::format("vals_elem_var{}eb{}", i + 1, block));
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

  void read_side_sets() {
    struct Side {
      int element;
      int number;  // from 0
      int tags;
    };
    std::vector<Side> sides;
    std::array<bool, 5> on_triangles{};
    for_each_listed("ss", "side set", [&](std::size_t set, int tags) {
      const Table elements = numbered("elem_ss", set);
      const Table numbers = numbered("side_ss", set);
      if (numbers.values.size() != elements.values.size())
        refuse("its elements and sides differ in number");
      for (std::size_t i = 0; i < elements.values.size(); ++i) {
        const Side side{to_index(elements.values[i] - 1, elements_, "an element, less one,"),
                        to_index(numbers.values[i] - 1, most_sides, "a side, less one,"), tags};
        if (grid.types[side.element] == vtk_triangle && !is_shell_[side.element])
          on_triangles[std::min(side.number, 4)] = true;
        sides.push_back(side);
      }
    });
    // Where there is a z, the standard makes a triangle a shell, whose edges are the sides 3 to 5.
    // libMesh and others number them 1 to 3 all the same.
    const bool by_standard = has_z_ && (has_solids_ || on_triangles[3] || on_triangles[4] ||
                                        !(on_triangles[0] || on_triangles[1]));
    if (by_standard && !has_solids_ && on_triangles[2] && !on_triangles[3] && !on_triangles[4]) {
      grid.notices.emplace_back(
          "side 3 of a triangle is taken to be its first edge, as the standard has it where there "
          "are z coordinates; check the side sets with -check");
    }
    for (const Side& side : sides) {
      add_side(
          side.element, side.number, side.tags,
          is_shell_[side.element] || (by_standard && grid.types[side.element] == vtk_triangle));
    }
    if (sides.empty() && !archive_.optional("ns_prop1").values.empty())
      grid.notices.emplace_back("node sets give no tags; boundaries need side sets");
  }

  void add_side(int element, int side, int tags, bool is_shell) {
    const int type = grid.types[element];
    const Loop listed = grid.cells[element];
    const auto require = [&](int sides) {
      if (side >= sides)
        refuse("a side set has side {} of element {}, which has {}", side + 1, grid.labels[element],
               sides);
    };
    std::vector<int> corners;
    if (type == vtk_polyhedron) {
      require(listed[0]);
      std::size_t at = 1;
      for (int i = 0; i < side; ++i) at += 1 + listed[at];
      corners.assign(listed.begin() + at + 1, listed.begin() + at + 1 + listed[at]);
    } else if (dimension_of(type) == 3) {
      require(count(sides_of(type)));
      for (const int i : sides_of(type)[side]) corners.push_back(listed[i]);
    } else if (dimension_of(type) == 2) {
      const int edge = is_shell ? side - 2 : side;
      require(count(listed) + side - edge);
      if (edge < 0) {
        if (!has_solids_) return;
        corners.assign(listed.begin(), listed.end());
      } else {
        corners = {listed[edge], listed[(edge + 1) % listed.size()]};
      }
    }
    if (corners.size() < 2) return;
    for (const int v : corners) grid.cells.push(v);
    end_cell(corners.size() == 2 ? vtk_line : vtk_polygon, tags);
    grid.labels.push_back(grid.labels[element]);
  }

  const Archive& archive_;
  bool has_z_ = false;
  bool has_solids_ = false;
  int elements_ = 0;
  std::vector<bool> is_shell_;  // for each element
  Table variables_;
  Rows<double> faces_;
  std::vector<int> face_uses_;
};

}  // namespace

Draft read_exodus(const Archive& archive) {
  return ExodusReader(archive).read();
}

}  // namespace spdwg
