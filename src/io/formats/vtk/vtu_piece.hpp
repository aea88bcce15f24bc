#pragma once

#include "io/formats/vtk/vtu_arrays.hpp"

namespace spdwg {

/// Adds one piece of an unstructured grid to `grid`, and its points' global ids, if it has them, to
/// `point_ids`.
void read_vtu_piece(const VtuFile& file, const pugi::xml_node& piece, VtkGrid& grid,
                    std::vector<double>& point_ids);

}  // namespace spdwg
