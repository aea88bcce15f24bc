#include "io/result/xdmf.hpp"

#include <pugixml.hpp>
#include <sstream>

#include "core/text.hpp"

namespace spdwg {
namespace {

// One grid with its fields, indented to this depth.
std::string grid_text(const std::string& hdf5_name, const StoredGrid& grid,
                      const std::vector<XdmfAttribute>& attributes, std::optional<double> t,
                      int index, unsigned depth) {
  using Pairs = std::initializer_list<std::pair<const char*, std::string>>;
  const auto add = [](pugi::xml_node parent, const char* name, Pairs pairs) {
    pugi::xml_node node = parent.append_child(name);
    for (const auto& [key, value] : pairs) node.append_attribute(key) = value.c_str();
    return node;
  };
  // Without "./", readers drop a name's first letters unless they are visible ASCII.
  const bool starts_plainly = hdf5_name.front() > ' ' && hdf5_name.front() <= '~';
  const auto add_data = [&](pugi::xml_node parent, const std::string& dataset,
                            const std::string& size, bool is_integer) {
    add(parent, "DataItem",
        {{"Dimensions", size},
         {"NumberType", is_integer ? "Int" : "Float"},
         {"Precision", "8"},
         {"Format", "HDF"}})
        .text() = fmt::format("{}{}:{}", starts_plainly ? "" : "./", hdf5_name, dataset).c_str();
  };
  pugi::xml_document document;
  const auto node = add(document, "Grid", {{"Name", "spdwg"}, {"GridType", "Uniform"}});
  if (t) add(node, "Time", {{"Value", fmt::format("{}", *t)}});
  add_data(add(node, "Topology",
               {{"TopologyType", "Mixed"}, {"NumberOfElements", std::to_string(grid.cells)}}),
           grid.group + "/" + grid.topology_name, std::to_string(grid.topology), true);
  add_data(add(node, "Geometry", {{"GeometryType", "XYZ"}}), grid.group + "/points",
           fmt::format("{} 3", grid.points), false);
  for (const XdmfAttribute& field : attributes) {
    add_data(add(node, "Attribute",
                 {{"Name", field.name},
                  {"AttributeType", "Scalar"},
                  {"Center", field.on_points ? "Node" : "Cell"}}),
             fmt::format(fmt::runtime(field.dataset), index),
             std::to_string(field.on_points ? grid.points : grid.cells), field.is_integer);
  }
  std::ostringstream text;
  node.print(text, "  ", pugi::format_default, pugi::encoding_utf8, depth);
  return text.str();
}

}  // namespace

std::string xdmf_outputs(const std::string& hdf5_name, const StoredGrid& grid,
                         const std::vector<XdmfAttribute>& attributes,
                         std::span<const double> times, int first) {
  std::string text;
  for (int i = first; i < count(times); ++i)
    text += grid_text(hdf5_name, grid, attributes, times[i], i, 3);
  return text;
}

std::string xdmf_text(const std::string& hdf5_name, const StoredGrid& grid,
                      const std::vector<XdmfAttribute>& attributes, std::span<const double> times) {
  constexpr std::string_view start =
      "<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\">\n  <Domain>\n";
  if (times.empty()) {
    return fmt::format("{}{}  </Domain>\n</Xdmf>\n", start,
                       grid_text(hdf5_name, grid, attributes, std::nullopt, 0, 2));
  }
  return fmt::format(
      "{}    <Grid Name=\"spdwg\" GridType=\"Collection\" CollectionType=\"Temporal\">\n{}{}",
      start, xdmf_outputs(hdf5_name, grid, attributes, times, 0), xdmf_series_end);
}

const char* xdmf_obstacle(const std::string& hdf5_name) {
  if (hdf5_name.find_first_of(":|") != std::string::npos) return "a colon or a |";
  if (printable(hdf5_name) != hdf5_name) return "control characters, or bytes that are not UTF-8";
  return nullptr;
}

}  // namespace spdwg
