// One reader for each mesh format. Each takes a file's decoded bytes and refuses what it cannot
// read.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string_view>

#include "core/text.hpp"
#include "mesh/draft.hpp"

namespace spdwg {

inline constexpr const char* periodic_notice =
    "the $Periodic section is ignored: periodic faces are ordinary boundaries here, unless "
    "periodic = [...] under [mesh] names their axes";

inline constexpr const char* high_order_notice =
    "these high-order cells are taken by their corners, with straight edges, as the further nodes "
    "of some are of a kind that is not read, or out of place";

/// What a notice calls the tags of elements that are neither cells nor faces.
inline const char* low_elements(int dim) {
  return dim == 3 ? "only cells and faces have tags; these of points and lines"
                  : "only cells and faces have tags; these of points";
}

/// Gives the bytes of a file that goes with the one being read, by its path from there; nothing if
/// there is no such file.
using Companions = std::function<std::optional<std::string>(const std::string&)>;

/// Gmsh 2.2 and 4.1, ASCII or binary.
Draft read_gmsh(std::string_view bytes);
/// VTK's XML unstructured grid.
Draft read_vtu(std::string_view bytes);
/// The same, or a PVTU file, which lists several.
Draft read_vtu_with_pieces(std::string_view bytes, const Companions& companions);
/// Legacy VTK, up to version 5.1, ASCII or binary.
Draft read_legacy_vtk(std::string_view bytes);
/// The 2D formats of the FVCA5 benchmark, typ1 and typ2.
Draft read_typ2(std::string_view bytes);
/// The 3D format of the FVCA6 benchmark.
Draft read_fvca6(std::string_view bytes);
/// A planar mesh in the Object File Format.
Draft read_off(std::string_view bytes);
/// The files `stem`.node and `stem`.ele of a Triangle, TetGen or RF (REGN_FACE) mesh, and those
/// that hold its boundary markers.
Draft read_node_and_ele(const std::string& stem, const Companions& companions);
/// COMSOL's text format, .mphtxt.
Draft read_comsol(std::string_view bytes);
/// Whether a file starts as that does.
bool is_comsol(std::string_view bytes);
/// The mesh of an OpenFOAM case, or of a folder in one.
Draft read_foam(const std::filesystem::path& folder);

/// Refuses a file of a format that is not read, with a command that converts it if there is one.
[[noreturn]] void refuse_foreign(std::string_view head, const std::filesystem::path& path);
/// Refuses a file that needs an optional library.
[[noreturn]] void refuse_without(std::string_view library, std::string_view debian_package);

/// Tells the format from the content, reads the file, and mends and builds the mesh. A refusal
/// starts with the path, as does each warning; all are printable. With `join`, the user decides
/// whether boundary faces that lie against each other are joined.
Mesh read_mesh_file(const std::filesystem::path& path, const Reporter& reporter,
                    std::optional<bool> join = std::nullopt);

}  // namespace spdwg
