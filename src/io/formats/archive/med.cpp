// MED, the format of SALOME and Code_Aster. Its arrays hold one component after another. Each
// element or node is in one family, and each family in some groups.
#include <numbers>

#include "io/formats/archive/grid_builder.hpp"

namespace spdwg {
namespace {

struct MedType {
  ElementKind kind;
  int nodes = 0;
};

std::optional<MedType> fixed_type(const std::string& name) {
  static const auto types = [] {
    std::map<std::string, MedType> table;
    using Members = std::initializer_list<std::pair<const char*, int>>;
    const auto add = [&](int vtk_type, Members members) {
      for (const auto& [key, nodes] : members)
        table[key] = {{vtk_type, members.begin()->second}, nodes};
    };
    add(vtk_vertex, {{"PO1", 1}});
    add(vtk_line, {{"SE2", 2}, {"SE3", 3}, {"SE4", 4}});
    add(vtk_triangle, {{"TR3", 3}, {"TR6", 6}, {"TR7", 7}});
    add(vtk_quadrilateral, {{"QU4", 4}, {"QU8", 8}, {"QU9", 9}});
    add(vtk_tetrahedron, {{"TE4", 4}, {"T10", 10}});
    add(vtk_pyramid, {{"PY5", 5}, {"P13", 13}});
    add(vtk_prism, {{"PE6", 6}, {"P15", 15}, {"P18", 18}});
    add(vtk_hexahedron, {{"HE8", 8}, {"H20", 20}, {"H27", 27}});
    add(vtk_hexagonal_prism, {{"O12", 12}});
    return table;
  }();
  const auto found = types.find(name);
  return found == types.end() ? std::nullopt : std::optional(found->second);
}

class MedReader : private GridBuilder {
 public:
  explicit MedReader(const Archive& archive) : archive_(archive) { first_node = 1; }

  Draft read() {
    const std::vector<std::string> meshes = archive_.children("ENS_MAA");
    if (meshes.empty()) refuse("it holds no mesh");
    if (meshes.size() > 1)
      refuse("it holds {} meshes ({}); export just one", meshes.size(), join(meshes));
    const std::string mesh = "ENS_MAA/" + meshes[0];
    if (archive_.optional(mesh, "TYP").values == std::vector{1.0})
      refuse("its mesh is a structured grid; export it as an unstructured one");
    // Before version 3 there is no group for the time step, and the families are inside the mesh.
    const std::vector<std::string> parts = archive_.children(mesh);
    const bool is_old = std::count(parts.begin(), parts.end(), "NOE") > 0;
    const std::string step = is_old || parts.empty() ? mesh : mesh + "/" + parts[0];
    read_points(mesh, step);
    const std::string families = is_old ? mesh + "/FAS" : "FAS/" + meshes[0];
    read_element_families(families + "/ELEME");
    read_node_groups(families + "/NOEUD", archive_.optional(step + "/NOE/FAM"));
    for (const std::string& type : archive_.children(step + "/MAI"))
      at_place("the elements " + excerpt(type), [&] { read_block(step + "/MAI/" + type, type); });
    for (const std::string& field : archive_.children("CHA")) read_field(field);
    notice_left_out("only fields on elements are read; these on nodes or faces",
                    std::move(unread_fields_), grid.notices);
    notice_unread(meshes[0], step, is_old ? 1 : std::ranges::count_if(parts, is_step));
    return finish();
  }

 private:
  using Families = std::map<long long, std::vector<Tag>>;

  // A step is named by two numbers.
  static bool is_step(const std::string& name) { return name.find_first_of("-0123456789") == 0; }

  void notice_unread(const std::string& name, const std::string& step, std::ptrdiff_t steps) {
    if (steps > 1)
      grid.notices.push_back(fmt::format("the mesh has {} time steps; the first is taken", steps));
    for (const char* part : {"/FAC", "/ARE"})
      notice_left_out("faces and edges that are not stored as elements",
                      archive_.children(step + part), grid.notices);
    if (!archive_.children("JNT/" + name).empty() ||
        !archive_.children("ENS_MAA/" + name + "/JNT").empty()) {
      grid.notices.emplace_back(
          "it has joints, so it is only a piece of a decomposed mesh, and those are walls here");
    }
  }

  void read_points(const std::string& mesh, const std::string& step) {
    const Table space = archive_.optional(mesh, "ESP");
    const long long dim =
        (space.values.empty() ? archive_.required(mesh, "DIM") : space).integer(0, "the dimension");
    const Table xyz = archive_.required(step + "/NOE/COO");
    if (dim < 1 || dim > 3 || xyz.values.size() % dim != 0)
      refuse("its {} coordinates are not those of points in 1D, 2D or 3D", xyz.values.size());
    grid.points.resize(xyz.values.size() / dim);
    for (std::size_t i = 0; i < xyz.values.size(); ++i)
      grid.points[i % grid.points.size()][static_cast<int>(i / grid.points.size())] = xyz.values[i];
    const std::vector<double> axes = archive_.optional(mesh, "REP").values;
    if (dim > 1 && (axes == std::vector{1.0} || axes == std::vector{2.0}))
      make_cartesian(axes[0] == 2 && dim == 3, archive_.optional(mesh, "UNI"));
  }

  // From (r, theta, z), or from (r, theta, phi) with theta from the z axis, as MEDCoupling has it.
  void make_cartesian(bool is_spherical, Table units) {
    units.columns = 16;
    units.values.resize(3 * units.columns);
    const auto radians = [&](int axis) {
      const std::string unit = lower_case(units.name(axis));
      return unit.starts_with("deg") || unit == "\xc2\xb0" ? std::numbers::pi / 180 : 1.0;
    };
    const std::array per_unit{radians(1), radians(2)};
    for (Point& point : grid.points) {
      const double r = point.x;
      const double theta = point.y * per_unit[0];
      const double phi = point.z * per_unit[1];
      point = is_spherical ? r * Point{std::sin(theta) * std::cos(phi),
                                       std::sin(theta) * std::sin(phi), std::cos(theta)}
                           : Point{r * std::cos(theta), r * std::sin(theta), point.z};
    }
    grid.notices.push_back(fmt::format(
        "its {} coordinates are turned into Cartesian ones, with straight edges between the nodes",
        is_spherical ? "spherical" : "cylindrical"));
  }

  // A group has its family's number too, where they are the same set of elements.
  [[nodiscard]] Families read_families(const std::string& folder) const {
    std::map<long long, std::vector<std::string>> families;
    std::map<std::string, int> uses;
    for (const std::string& family : archive_.children(folder)) {
      const std::string path = folder + "/" + family;
      auto& groups = families[archive_.required(path, "NUM").integer(0, "a family's number")];
      Table names = archive_.optional(path + "/GRO/NOM");
      if (names.columns == 1) names.columns = 80;
      for (std::size_t i = 0; i < names.rows(); ++i) ++uses[groups.emplace_back(names.name(i))];
    }
    Families result;
    for (const auto& [number, groups] : families) {
      std::vector<Tag>& tags = result[number];
      for (const std::string& group : groups)
        tags.push_back({groups.size() == 1 && uses[group] == 1 ? number : Tag::no_number, group});
    }
    return result;
  }

  void read_element_families(const std::string& folder) {
    for (const auto& [number, tags] : read_families(folder)) {
      if (!tags.empty()) family_sets_[number] = grid.group_sets.add(tags);
    }
  }

  // A family that is declared without a group only holds the nodes that are left over.
  void read_node_groups(const std::string& folder, const Table& numbers) {
    if (numbers.values.empty()) return;
    const Families families = read_families(folder);
    std::map<long long, std::vector<int>> members;
    for (int v = 0; v < count(grid.points); ++v)
      members[numbers.integer(v, "a node's family")].push_back(v);
    for (const auto& [number, points] : members) {
      const auto family = families.find(number);
      if (family != families.end()) {
        for (const Tag& tag : family->second) grid.node_groups.push_back({tag, points});
      } else if (number != 0) {
        grid.node_groups.push_back({{number, {}}, points});
      }
    }
  }

  int set_of(const Table& families, std::size_t element) {
    const long long number =
        families.values.empty() ? 0 : families.integer(element, "an element's family");
    const auto [entry, is_new] = family_sets_.try_emplace(number, 0);
    if (is_new && number != 0) entry->second = grid.group_sets.add({{number, {}}});
    return entry->second;
  }

  // Row i of what an index counts from 1.
  static std::span<const double> row(const Table& index, std::size_t i, const Table& values) {
    const long long first = index.integer(i, "an offset");
    return slice(values, first - 1, index.integer(i + 1, "an offset") - first, "the offsets");
  }

  void read_block(const std::string& path, const std::string& type) {
    const Table nodes = archive_.required(path + "/NOD");
    const Table families = archive_.optional(path + "/FAM");
    const int first = cell_count();
    if (const auto fixed = fixed_type(type)) {
      if (nodes.values.size() % fixed->nodes != 0) refuse("their list of nodes is cut short");
      const std::size_t elements = nodes.values.size() / fixed->nodes;
      std::vector<double> own(fixed->nodes);
      for (std::size_t e = 0; e < elements; ++e) {
        for (std::size_t i = 0; i < own.size(); ++i) own[i] = nodes.values[i * elements + e];
        add(fixed->kind, own, set_of(families, e));
      }
    } else if (type == "POG" || type == "PO2") {
      const Table index = archive_.required(path + "/INN");
      for (std::size_t e = 0; e + 1 < index.values.size(); ++e) {
        const auto own = row(index, e, nodes);
        add({vtk_polygon, type == "POG" ? 0 : count(own) / 2}, own, set_of(families, e));
      }
    } else if (type == "POE") {
      read_polyhedra(path, nodes, families);
    } else {
      refuse("this type is not read");
    }
    const Table numbers = archive_.optional(path + "/NUM");
    for (int cell = first; cell < cell_count(); ++cell) {
      grid.labels.push_back(numbers.values.empty()
                                ? cell - first + 1
                                : numbers.integer(cell - first, "an element's number"));
    }
    blocks_["MAI." + type] = {first, cell_count() - first};
  }

  void read_polyhedra(const std::string& path, const Table& nodes, const Table& families) {
    const Table first_faces = archive_.required(path + "/IFN");
    const Table first_nodes = archive_.required(path + "/INN");
    for (std::size_t e = 0; e + 1 < first_faces.values.size(); ++e) {
      const int faces = count(row(first_faces, e, first_nodes));
      grid.cells.push(faces);
      for (int i = 0; i < faces; ++i)
        push_face(row(first_nodes, first_faces.integer(e, "an offset") - 1 + i, nodes));
      end_cell(vtk_polyhedron, set_of(families, e));
    }
  }

  // Fields with one value for each element of a type.
  void read_field(const std::string& name) {
    const std::string field = "CHA/" + name;
    const std::vector<std::string> steps = archive_.children(field);
    if (steps.empty()) return;
    bool any = false;
    for (const std::string& part : archive_.children(field + "/" + steps.back())) {
      const auto block = blocks_.find(part);
      if (block == blocks_.end()) {
        unread_fields_.push_back(clean_name(name));
        continue;
      }
      const auto [first, cells] = block->second;
      const Table table = archive_.optional(field + "/" + steps.back() + "/" + part +
                                            "/MED_NO_PROFILE_INTERNAL/CO");
      const long long components =
          archive_.required(field, "NCO").integer(0, "the number of components");
      if (components < 1 || components > most_arrays ||
          static_cast<long long>(table.values.size()) != components * cells) {
        grid.notices.push_back(fmt::format(
            "the field {} is left out on {}, where it has not one value for each element",
            excerpt(name), excerpt(part)));
        continue;
      }
      any = true;
      for (int e = 0; e < cells; ++e) {
        const std::span<double> values =
            values_of(clean_name(name), components, table.is_integer, first + e);
        for (std::size_t c = 0; c < values.size(); ++c) values[c] = table.values[c * cells + e];
      }
    }
    if (any && steps.size() > 1) grid.notices.push_back(last_step_notice(name));
  }

  const Archive& archive_;
  std::map<long long, int> family_sets_;
  std::vector<std::string> unread_fields_;
  std::map<std::string, std::pair<int, int>> blocks_;  // the first cell of each, and how many
};

}  // namespace

Draft read_med(const Archive& archive) {
  return MedReader(archive).read();
}

}  // namespace spdwg
