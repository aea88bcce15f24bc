// Cells as XDMF's Mixed topology lists them.
#pragma once

#include <functional>

#include "mesh/draft.hpp"

namespace spdwg {

/// Appends a cell's record, with `number(vertex)` for each of its vertices.
void encode_cell(const Mesh& mesh, int cell, const std::function<GlobalIndex(int)>& number,
                 std::vector<GlobalIndex>& record);

bool is_prism(const Mesh& mesh, int cell);

/// The record for viewers. VTK's versions differ on the order of a prism's corners, so that each
/// order is inside out in some; a hexahedron with two edges collapsed is right in all.
void encode_shown_cell(const Mesh& mesh, int cell, const std::function<GlobalIndex(int)>& number,
                       std::vector<GlobalIndex>& record);

/// Adds the cell of a record to `draft`, where `index(number)` is the point that a number means.
/// Refuses a damaged record.
void decode_cell(std::span<const GlobalIndex> record, const std::function<int(GlobalIndex)>& index,
                 int tags, Draft& draft);

/// Takes `n v_1 ... v_n` off the front of a record, as points.
void take_loop(std::span<const GlobalIndex>& record, const std::function<int(GlobalIndex)>& index,
               std::vector<int>& loop);

}  // namespace spdwg
