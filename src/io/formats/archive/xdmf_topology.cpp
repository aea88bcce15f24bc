#include "io/formats/archive/xdmf_topology.hpp"

#include "io/formats/archive/xdmf_data.hpp"

namespace spdwg {
namespace {

constexpr ElementKind vertex{vtk_vertex, 1};
constexpr ElementKind polyline{vtk_polyline, 0};
constexpr ElementKind line{vtk_line, 2};
constexpr ElementKind polygon{vtk_polygon, 0};
constexpr ElementKind triangle{vtk_triangle, 3};
constexpr ElementKind quadrilateral{vtk_quadrilateral, 4};
constexpr ElementKind tetrahedron{vtk_tetrahedron, 4};
constexpr ElementKind pyramid{vtk_pyramid, 5};
constexpr ElementKind prism{vtk_prism, 6};
constexpr ElementKind hexahedron{vtk_hexahedron, 8};

// Each element is its type's number, its number of nodes where the type leaves that open, and them.
void add_mixed(const Table& nodes, GridBuilder& builder) {
  constexpr int polyhedron = 16;
  static const std::map<long long, std::pair<ElementKind, int>> types = {
      {1, {vertex, 0}},         {2, {polyline, 0}},       {3, {polygon, 0}},
      {4, {triangle, 3}},       {5, {quadrilateral, 4}},  {6, {tetrahedron, 4}},
      {7, {pyramid, 5}},        {8, {prism, 6}},          {9, {hexahedron, 8}},
      {34, {line, 3}},          {35, {quadrilateral, 9}}, {36, {triangle, 6}},
      {37, {quadrilateral, 8}}, {38, {tetrahedron, 10}},  {39, {pyramid, 13}},
      {40, {prism, 15}},        {41, {prism, 18}},        {48, {hexahedron, 20}},
      {49, {hexahedron, 24}},   {50, {hexahedron, 27}}};
  std::size_t at = 0;
  const auto next = [&] { return nodes.integer(at++, "a number of a mixed topology"); };
  const auto take = [&](long long length) {
    const auto taken = slice(nodes, static_cast<long long>(at), length, "the elements");
    at += taken.size();
    return taken;
  };
  while (at < nodes.values.size()) {
    const long long number = next();
    if (number == polyhedron) {
      const int faces = to_index(static_cast<double>(next()), most_sides + 1, "a number of faces");
      builder.grid.cells.push(faces);
      for (int face = 0; face < faces; ++face) builder.push_face(take(next()));
      builder.end_cell(vtk_polyhedron);
      continue;
    }
    const auto type = types.find(number);
    if (type == types.end()) refuse("the element type {} is not read", number);
    const auto [kind, length] = type->second;
    builder.add(kind, take(length > 0 ? length : next()));
  }
}

}  // namespace

void add_topology(const pugi::xml_node& topology, const Table& nodes, GridBuilder& builder) {
  static const std::map<std::string, ElementKind> kinds = {{"polyvertex", vertex},
                                                           {"polyline", polyline},
                                                           {"edge", line},
                                                           {"polygon", polygon},
                                                           {"triangle", triangle},
                                                           {"tri", triangle},
                                                           {"quadrilateral", quadrilateral},
                                                           {"quad", quadrilateral},
                                                           {"tetrahedron", tetrahedron},
                                                           {"tet", tetrahedron},
                                                           {"pyramid", pyramid},
                                                           {"wedge", prism},
                                                           {"hexahedron", hexahedron},
                                                           {"hex", hexahedron}};
  const std::string type = setting_of(topology, "TopologyType", "Type");
  builder.first_node = topology.attribute("BaseOffset").as_int() == 1 ? 1 : 0;
  if (type == "mixed") return add_mixed(nodes, builder);
  const std::size_t dash = type.find('_');
  const auto kind = kinds.find(type.substr(0, dash));
  if (kind == kinds.end())
    refuse("the topology {} is not read, only unstructured ones", excerpt(type));
  long long each = kind->second.corners;
  if (dash != std::string::npos)
    each = Scanner(std::string_view(type).substr(dash + 1)).integer("a number of nodes");
  if (each == 0)
    each = topology.attribute("NodesPerElement").as_llong(static_cast<long long>(nodes.columns));
  if (each < 1 || nodes.values.size() % each != 0)
    refuse("its {} values are not elements of {} nodes each", nodes.values.size(), each);
  for (std::size_t at = 0; at < nodes.values.size(); at += each)
    builder.add(kind->second, std::span(nodes.values).subspan(at, each));
}

}  // namespace spdwg
