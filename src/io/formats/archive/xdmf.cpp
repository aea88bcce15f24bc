// XDMF. meshio writes one grid, with faces among its cells. DOLFINx writes the mesh, and then a
// grid for each set of tags, which lists the tagged cells or faces again by the mesh's points.
#include <unordered_map>

#include "io/formats/archive/xdmf_data.hpp"
#include "io/formats/archive/xdmf_topology.hpp"

namespace spdwg {
namespace {

constexpr int most_grids = 10000;
constexpr int deepest_grid = 10;

class XdmfReader : private GridBuilder {
 public:
  XdmfReader(std::string_view bytes, const Companions& companions, const OpenArchive& open)
      : bytes_(bytes), data_(companions, open) {
    const auto parsed = document_.load_buffer(
        bytes.data(), bytes.size(), (pugi::parse_default | pugi::parse_doctype) & ~pugi::parse_eol,
        pugi::encoding_utf8);
    if (!parsed)
      refuse("{}: the XML is malformed or cut off: {}", place(parsed.offset), parsed.description());
  }

  Draft read() {
    for (const pugi::xml_node& node : document_.children()) {
      if (node.type() == pugi::node_doctype) data_.declare(node.value());
    }
    const pugi::xml_node domain = document_.child("Xdmf").child("Domain");
    for (const pugi::xml_node& node : domain.children("Grid")) read_grid(node, {});
    if (!domain.next_sibling("Domain").empty())
      grid.notices.emplace_back("all Domains but the first are left out");
    if (steps_ > 1) grid.remarks.push_back(fmt::format("taking the last of {} time steps", steps_));
    for (auto& [what, names] : unread_) notice_left_out(what, std::move(names), grid.notices);
    join_pieces(grid, {});
    return finish();
  }

 private:
  // Where a grid stands among the collections.
  struct Within {
    int depth = 0;
    bool pieces = false;
    bool steps = false;
  };

  [[nodiscard]] std::string place(std::ptrdiff_t offset) const {
    const std::string_view before = bytes_.substr(0, std::max<std::ptrdiff_t>(offset, 0));
    return fmt::format("line {}", 1 + std::count(before.begin(), before.end(), '\n'));
  }

  template <class Work>
  void at_node(const pugi::xml_node& node, const Work& work) {
    try {
      work();
    } catch (const InputError& error) {
      refuse("{}: {}: {}", place(node.offset_debug()), node.name(), message_of(error));
    }
  }

  pugi::xml_node resolved(const pugi::xml_node& node) {
    pugi::xml_node target;
    at_node(node, [&] { target = referred_to(node); });
    return target;
  }

  static std::string name_of(const pugi::xml_node& node) {
    return clean_name(node.attribute("Name").as_string(node.name()));
  }

  void read_grid(const pugi::xml_node& given, Within within) {
    if (++grids_ > most_grids || ++within.depth > deepest_grid)
      refuse("it has over {} grids, or they nest over {} deep", most_grids, deepest_grid);
    const pugi::xml_node node = resolved(given);
    const auto children = node.children("Grid");
    if (setting_of(node, "CollectionType") == "temporal" && children.begin() != children.end()) {
      steps_ = std::max(steps_, std::distance(children.begin(), children.end()));
      within.steps = within.steps || std::next(children.begin()) != children.end();
      return read_grid(*std::prev(children.end()), within);
    }
    if (children.begin() != children.end()) {
      within.pieces = true;
      for (const pugi::xml_node& child : children) read_grid(child, within);
      return;
    }
    if (setting_of(node.child("Topology"), "TopologyType", "Type") == "polyvertex" &&
        !node.child("Topology").child("DataItem")) {
      unread_["grids of particles"].push_back(name_of(node));
      return;
    }
    const pugi::xml_node geometry = part_of(node, "Geometry");
    const pugi::xml_node topology = part_of(node, "Topology");
    at_node(geometry, [&] { read_geometry(geometry, within); });
    const auto [rows, is_new] = rows_.try_emplace({topology, first_point});
    if (is_new) at_node(topology, [&, &into = rows->second] { into = read_topology(topology); });
    for (const pugi::xml_node& attribute : node.children("Attribute"))
      at_node(attribute, [&, &cells = rows->second] {
        read_attribute(referred_to(attribute), cells, within);
      });
    for (const pugi::xml_node& set : node.children("Set"))
      at_node(set, [&, &cells = rows->second] { read_set(referred_to(set), cells); });
  }

  // A grid's own Geometry or Topology, or the one that it includes or refers to: that of the grid
  // which the pointer names, or else the file's first.
  pugi::xml_node part_of(const pugi::xml_node& node, const char* name) {
    const auto is_it = [&](const pugi::xml_node& part) {
      return std::string_view(part.name()) == name && !part.child("DataItem").empty();
    };
    if (const pugi::xml_node own = node.find_child(is_it)) return own;
    if (!node.child(name).attribute("Reference").empty()) return resolved(node.child(name));
    const pugi::xml_node include = node.child("xi:include");
    if (!include.attribute("href").empty())
      refuse("{}: other XML files are not included; give the one with the mesh",
             place(include.offset_debug()));
    const std::string_view pointer = include.attribute("xpointer").value();
    pugi::xml_node scope = document_;
    if (const std::size_t at = pointer.rfind("@Name=");
        at != std::string_view::npos && at + 7 < pointer.size()) {
      const std::string_view wanted =
          pointer.substr(at + 7, pointer.find(pointer[at + 6], at + 7) - at - 7);
      scope = document_.find_node([&](const pugi::xml_node& other) {
        return std::string_view(other.name()) == "Grid" &&
               other.attribute("Name").value() == wanted && !other.find_node(is_it).empty();
      });
    }
    pugi::xml_node found = scope.find_node(is_it);
    if (!found) found = document_.find_node(is_it);
    if (!found) refuse("{}: the grid has no {} with a DataItem", place(node.offset_debug()), name);
    return found;
  }

  void read_geometry(const pugi::xml_node& geometry, const Within& within) {
    if (std::exchange(geometry_, geometry) == geometry) return;
    const std::string type = setting_of(geometry, "GeometryType", "Type");
    const bool apart = type == "x_y" || type == "x_y_z";
    if (!apart && type != "xy" && type != "xyz" && !type.empty())
      refuse("the type {} is not read", excerpt(type));
    const std::size_t dim = type == "xy" || type == "x_y" ? 2 : 3;
    std::vector<Point> points;
    pugi::xml_node item = geometry.child("DataItem");
    for (std::size_t part = 0; part < (apart ? dim : 1);
         ++part, item = item.next_sibling("DataItem")) {
      const std::vector<double> values = data_.read(item).values;
      const std::size_t each = apart ? 1 : dim;
      if (part == 0) points.resize(values.size() / each);
      if (values.size() != points.size() * each)
        refuse("its values do not make points of {} coordinates", dim);
      for (std::size_t i = 0; i < values.size(); ++i)
        points[i / each][static_cast<int>(part + i % each)] = values[i];
    }
    const auto same = [](const Point& a, const Point& b) {
      return a.x == b.x && a.y == b.y && a.z == b.z;
    };
    if (pieces_ > 0 && std::equal(points.begin(), points.end(), grid.points.begin() + first_point,
                                  grid.points.end(), same))
      return;
    if (pieces_ > 0 && !within.pieces)
      refuse("these are the points of a second mesh; write one mesh to a file");
    ++pieces_;
    first_point = count(grid.points);
    first_cell_ = cell_count();
    known_.clear();
    grid.points.insert(grid.points.end(), points.begin(), points.end());
  }

  static std::uint64_t hash_of(Loop vertices) {
    std::uint64_t sum = 0;
    for (const int v : vertices) {
      const std::uint64_t mixed = (static_cast<std::uint64_t>(v) + 1) * 0x9e3779b97f4a7c15ULL;
      sum += (mixed ^ (mixed >> 29U)) * 0xbf58476d1ce4e5b9ULL;
    }
    return sum;
  }

  // Returns the grid's row for each element. One that an earlier grid has listed is left empty, and
  // that one's row stands for it.
  std::vector<int> read_topology(const pugi::xml_node& topology) {
    const int first = cell_count();
    for (; first_cell_ < first; ++first_cell_) {
      if (grid.types[first_cell_] != 0)
        known_.emplace(hash_of(grid.cells[first_cell_]), first_cell_);
    }
    add_topology(topology, data_.read(topology.child("DataItem")), *this);
    grid.provenance.pieces.resize(cell_count(), pieces_);
    std::vector<int> rows;
    for (int cell = first; cell < cell_count(); ++cell) {
      const Loop own = grid.cells[cell];
      const auto other = known_.empty() ? known_.end() : known_.find(hash_of(own));
      const bool is_known =
          other != known_.end() &&
          dimension_of(grid.types[other->second]) == dimension_of(grid.types[cell]) &&
          std::ranges::is_permutation(own, grid.cells[other->second]);
      if (is_known) grid.types[cell] = 0;
      rows.push_back(is_known ? other->second : cell);
    }
    return rows;
  }

  void read_attribute(const pugi::xml_node& attribute, const std::vector<int>& rows,
                      const Within& within) {
    const std::string name = clean_name(attribute.attribute("Name").value());
    const std::string centre = setting_of(attribute, "Center");
    if (centre.empty() || centre == "node") return grid.point_arrays.push_back(name);
    if (centre != "cell")
      return unread_["only arrays on cells are read; these others"].push_back(name);
    if (!XdmfData::can_read(attribute.child("DataItem")))
      return unread_["arrays that are functions or collections of others"].push_back(name);
    const Table table = data_.read(attribute.child("DataItem"));
    if (rows.empty()) return;
    if (table.values.size() % rows.size() != 0)
      refuse("{} has {} values for {} elements", excerpt(name), table.values.size(), rows.size());
    const std::size_t components = table.values.size() / rows.size();
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::span<double> values = values_of(name, components, table.is_integer, rows[i]);
      std::copy_n(&table.values[i * components], components, values.begin());
    }
    const std::string notice = last_step_notice(name);
    if (within.steps && std::count(grid.notices.begin(), grid.notices.end(), notice) == 0)
      grid.notices.push_back(notice);
  }

  void read_set(const pugi::xml_node& set, const std::vector<int>& rows) {
    const std::string kind = setting_of(set, "SetType", "Type");
    const Tag tag{Tag::no_number, name_of(set)};
    if (kind != "node" && kind != "cell")
      return unread_["sets of faces and edges"].push_back(tag.name);
    const std::vector<double> members = data_.read(set.child("DataItem")).values;
    if (kind == "node") {
      NodeGroup& group = grid.node_groups.emplace_back(NodeGroup{tag});
      for (const double v : members)
        group.points.push_back(first_point +
                               to_index(v, grid.points.size() - first_point, "a node of a set"));
      return;
    }
    std::vector<int> cells;
    for (const double cell : members)
      cells.push_back(rows[to_index(cell, rows.size(), "a cell of a set")]);
    add_to_group(tag, cells, grid.groups, grid.group_sets);
  }

  std::string_view bytes_;
  pugi::xml_document document_;
  XdmfData data_;
  std::map<std::string, std::vector<std::string>> unread_;  // names, by what they are
  int grids_ = 0;
  std::ptrdiff_t steps_ = 0;
  int pieces_ = 0;
  pugi::xml_node geometry_;                                          // the one read last
  std::map<std::pair<pugi::xml_node, int>, std::vector<int>> rows_;  // by Topology and first point
  std::unordered_map<std::uint64_t, int> known_;  // this piece's elements before `first_cell_`
  int first_cell_ = 0;
};

}  // namespace

Draft read_xdmf(std::string_view bytes, const Companions& companions, const OpenArchive& open) {
  return XdmfReader(bytes, companions, open).read();
}

}  // namespace spdwg
