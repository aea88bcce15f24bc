#include "io/formats/formats.hpp"

#include "io/formats/archive/archive.hpp"
#include "io/formats/rounding.hpp"
#include "io/formats/scanner.hpp"
#include "io/text_file.hpp"
#include "mesh/inspect.hpp"
#include "mesh/mend/mend.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

// The files in a folder. Only ordinary ones count, as a mesh may name any path.
Companions files_in(const fs::path& folder) {
  return [folder](const std::string& name) -> std::optional<std::string> {
    std::error_code ignored;
    if (!fs::is_regular_file(folder / name, ignored)) return std::nullopt;
    return read_file(folder / name);
  };
}

// The polyMesh folder that is meant by itself, by its case, or by the empty file that ParaView
// opens.
std::optional<fs::path> find_poly_mesh(const fs::path& path) {
  std::error_code ignored;
  const bool is_marker =
      lower_case(path.extension().string()).ends_with("foam") && fs::is_regular_file(path, ignored);
  if (!is_marker && !fs::is_directory(path, ignored)) return std::nullopt;
  const fs::path folder = is_marker ? path.parent_path() : path;
  for (const fs::path& place : {folder, folder / "polyMesh", folder / "constant" / "polyMesh"}) {
    for (const char* name : {"points", "points.gz", "faces", "faces.gz"}) {
      if (fs::is_regular_file(place / name, ignored)) return place;
    }
  }
  refuse("it is {}, but no OpenFOAM mesh is there, in polyMesh or in constant/polyMesh",
         is_marker ? "the mark of a case" : "a directory");
}

// The formats that a library reads, which are told by their first bytes.
std::optional<Draft> read_archive(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return std::nullopt;
  const std::string magic = read_file(path, 4);
  if (magic == "\x89HDF") {
    const std::unique_ptr<Archive> archive = open_hdf5(path);
    if (!archive->children("ENS_MAA").empty()) return read_med(*archive);
    const std::vector<std::string> names = archive->children("");
    if (std::count(names.begin(), names.end(), "num_dim") == 0) refuse_foreign(magic, path);
  } else if (magic != "CDF\x01" && magic != "CDF\x02" && magic != "CDF\x05") {
    return std::nullopt;
  }
  return read_exodus(*open_netcdf(path));
}

// Free text, and then a line that says just "Version".
bool is_fvca6(std::string_view head) {
  Scanner in(head);
  for (int line = 0; line < 8; ++line) {
    if (in.line() == "version") return true;
  }
  return false;
}

Draft read_any(const fs::path& path) {
  if (const auto folder = find_poly_mesh(path)) return read_foam(files_in(*folder));
  if (std::optional<Draft> draft = read_archive(path)) return std::move(*draft);
  const Companions beside = files_in(path.parent_path());
  const std::string bytes = decode(read_file(path));
  const std::string_view head = std::string_view(bytes).substr(0, 4096);
  const std::string lowered = lower_case(head);
  const std::string first = lower_case(Scanner(bytes, true).peek().substr(0, 40));
  const std::string ending = lower_case(path.extension().string());
  if (trim(bytes).empty()) refuse("the file is empty");
  if (first.starts_with('$') && !first.starts_with("$nod") &&
      bytes.find("$MeshFormat") != std::string::npos)
    return read_gmsh(bytes);
  if (trim(lowered).starts_with('#') && trim(lowered).find("vtk") <= 3)
    return read_legacy_vtk(bytes);
  if (first.starts_with('<') && lowered.find("<vtkfile") != std::string::npos)
    return read_vtu_with_pieces(bytes, beside);
  if (first.starts_with('<') && lowered.find("<xdmf") != std::string::npos) {
    return read_xdmf(bytes, beside,
                     [&](const std::string& name) { return open_hdf5(path.parent_path() / name); });
  }
  if (head.find("FoamFile") != std::string::npos ||
      (ending == ".gz" && path.parent_path().filename() == "polyMesh"))
    return read_foam(beside);
  if (is_fvca6(lowered)) return read_fvca6(bytes);
  if (first == "vertices") return read_typ2(bytes);
  if (first.find("off") <= 4 && first.find_first_not_of("stcn4") >= first.find("off"))
    return read_off(bytes);
  if (is_integer(first) &&
      (ending == ".node" || ending == ".ele" || lowered.find("regn_face") != std::string::npos)) {
    // Under any other ending, this file stands for the cells.
    const std::string stem = path.stem().string();
    const std::string itself = stem + (ending == ".node" ? ".node" : ".ele");
    return read_node_and_ele(
        stem, [&](const std::string& name) { return name == itself ? bytes : beside(name); });
  }
  refuse_foreign(head, path);
}

Draft read_with_provenance(const fs::path& path, std::optional<bool> join) {
  Draft draft = read_any(path);
  Provenance& provenance = draft.provenance;
  provenance.rounding = std::max(provenance.rounding, rounding_of_values(draft.points));
  if (join) {
    provenance.joining = *join ? Joining::always : Joining::never;
  } else if (provenance.joining == Joining::automatic && shares_no_vertex(draft)) {
    provenance.joining = Joining::always;
  }
  return draft;
}

// A clip that grazes vertices leaves slivers a few roundings of a float wide, in a file of doubles
// too. Only if the mesh cannot be built with them is it read again, to shrink them away.
Mesh read_and_build(const fs::path& path, std::optional<bool> join,
                    std::vector<std::string>& notices) {
  Draft draft = read_with_provenance(path, join);
  const bool may_be_clipped = draft.provenance.may_be_clipped;
  try {
    return build_checked(std::move(draft), notices);
  } catch (const InputError& first) {
    if (!may_be_clipped || !fs::is_regular_file(path)) throw;
    try {
      Draft again = read_with_provenance(path, join);
      again.provenance.slivers = 2e-6;
      return build_checked(std::move(again), notices);
    } catch (const InputError&) {
      throw InputError(first);
    }
  }
}

}  // namespace

Mesh read_mesh_file(const std::filesystem::path& path, std::vector<std::string>& warnings,
                    std::optional<bool> join) {
  return at_place(path.string(), [&] {
    std::vector<std::string> notices;
    Mesh mesh = read_and_build(path, join, notices);
    for (const std::string& notice : notices) warnings.push_back(path.string() + ": " + notice);
    return mesh;
  });
}

}  // namespace spdwg
