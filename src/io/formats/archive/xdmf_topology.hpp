#pragma once

#include <pugixml.hpp>

#include "io/formats/archive/grid_builder.hpp"

namespace spdwg {

/// Adds the elements of an XDMF Topology, whose DataItem holds `nodes`.
void add_topology(const pugi::xml_node& topology, const Table& nodes, GridBuilder& builder);

}  // namespace spdwg
