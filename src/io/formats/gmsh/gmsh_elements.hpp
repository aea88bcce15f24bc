#pragma once

#include <optional>

#include "mesh/shape.hpp"

namespace spdwg {

struct GmshElementType {
  int dim = 0;
  Shape shape = Shape::polygon;  ///< in dimensions 2 and 3
  int corners = 0;               ///< they come first among the nodes
  int nodes = 0;
  bool is_complete = true;  ///< or has nodes only on its edges
};

std::optional<GmshElementType> gmsh_element_type(long long number);

}  // namespace spdwg
