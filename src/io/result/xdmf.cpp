#include "io/result/xdmf.hpp"

#include <pugixml.hpp>
#include <sstream>

#include "core/text.hpp"

namespace spdwg {

std::string xdmf_text(const std::string& hdf5_name, const StoredGrid& grid,
                      const std::vector<XdmfAttribute>& attributes, std::span<const double> times) {
  using Pairs = std::initializer_list<std::pair<const char*, std::string>>;
  const auto add = [](pugi::xml_node parent, const char* name, Pairs pairs) {
    pugi::xml_node node = parent.append_child(name);
    for (const auto& [key, value] : pairs) node.append_attribute(key) = value.c_str();
    return node;
  };
  const auto add_data = [&](pugi::xml_node parent, const std::string& dataset,
                            const std::string& size, bool is_integer) {
    add(parent, "DataItem",
        {{"Dimensions", size},
         {"NumberType", is_integer ? "Int" : "Float"},
         {"Precision", "8"},
         {"Format", "HDF"}})
        .text() = fmt::format("{}:{}", hdf5_name, dataset).c_str();
  };
  pugi::xml_document document;
  auto parent = add(add(document, "Xdmf", {{"Version", "3.0"}}), "Domain", {});
  if (!times.empty()) {
    parent = add(parent, "Grid",
                 {{"Name", "spdwg"}, {"GridType", "Collection"}, {"CollectionType", "Temporal"}});
  }
  for (int i = 0; i < std::max(count(times), 1); ++i) {
    const auto node = add(parent, "Grid", {{"Name", "spdwg"}, {"GridType", "Uniform"}});
    if (!times.empty()) add(node, "Time", {{"Value", fmt::format("{}", times[i])}});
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
               fmt::format(fmt::runtime(field.dataset), i),
               std::to_string(field.on_points ? grid.points : grid.cells), field.is_integer);
    }
  }
  std::ostringstream text;
  document.save(text, "  ");
  return text.str();
}

}  // namespace spdwg
