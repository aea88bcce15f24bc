// One reader for each mesh format. Each takes a file's decoded bytes and refuses what it cannot
// read.
#pragma once

#include <filesystem>
#include <string_view>

#include "mesh/draft.hpp"

namespace spdwg {

inline constexpr const char* high_order_notice =
    "high-order cells are taken by their corners, with straight edges";

/// Gmsh 2.2 and 4.1, ASCII or binary.
Draft read_gmsh(std::string_view bytes);
/// VTK's XML unstructured grid.
Draft read_vtu(std::string_view bytes);
/// Legacy VTK, up to version 5.1, ASCII or binary.
Draft read_legacy_vtk(std::string_view bytes);
/// The 2D format of the FVCA5 benchmark.
Draft read_typ2(std::string_view bytes);
/// The 3D format of the FVCA6 benchmark.
Draft read_fvca6(std::string_view bytes);
/// A planar mesh in the Object File Format.
Draft read_off(std::string_view bytes);
/// The two files of an RF (REGN_FACE) mesh. `read_rf_cells` adds to what `read_rf_nodes` gave.
Draft read_rf_nodes(std::string_view bytes, long long& first_id);
void read_rf_cells(std::string_view bytes, long long first_id, Draft& draft);

/// Tells the format from the content, reads the file, and tidies and builds the mesh. A refusal
/// starts with the path, as does each of the `warnings`.
Mesh read_mesh_file(const std::filesystem::path& path, std::vector<std::string>& warnings);

}  // namespace spdwg
