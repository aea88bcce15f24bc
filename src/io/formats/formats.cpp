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

// ParaView opens an OpenFOAM case by an empty file in it.
std::optional<fs::path> foam_folder(const fs::path& path) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) return path;
  if (lower_case(path.extension().string()).ends_with("foam") && fs::is_regular_file(path, ignored))
    return path.parent_path();
  return std::nullopt;
}

// VTK calls the pieces of NAME.pvtu NAME_I.vtu, and puts them beside it or in a folder there.
void notice_if_listed(const fs::path& path, Draft& draft) {
  const std::string stem = path.stem().string();
  const std::string list = stem.substr(0, stem.find_last_of("_.")) + ".pvtu";
  if (lower_case(path.extension().string()) != ".vtu") return;
  for (const fs::path& folder : {path.parent_path(), path.parent_path() / ".."}) {
    const std::string text = files_in(folder)(list).value_or("");
    if (text.find(path.filename().string()) == std::string::npos ||
        text.find("<Piece") == text.rfind("<Piece"))
      continue;
    draft.notices.push_back(fmt::format("it is only one piece of a mesh; for all of it, give {}",
                                        (folder / list).lexically_normal().string()));
    return;
  }
}

// The formats that a library reads, which are told by their first bytes.
std::optional<Draft> read_archive(const fs::path& path) {
  std::error_code ignored;
  if (!fs::exists(path, ignored)) {
    if (const auto piece = first_nemesis_piece(path)) return read_exodus(*piece);
  }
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
  return read_exodus(path);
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
  if (const auto folder = foam_folder(path)) return read_foam(*folder);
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
  if (first.starts_with('<') && lowered.find("<vtkfile") != std::string::npos) {
    Draft draft = read_vtu_with_pieces(bytes, beside);
    notice_if_listed(path, draft);
    return draft;
  }
  if (first.starts_with('<') && lowered.find("<xdmf") != std::string::npos) {
    return read_xdmf(bytes, beside,
                     [&](const std::string& name) { return open_hdf5(path.parent_path() / name); });
  }
  if (head.find("FoamFile") != std::string::npos ||
      (ending == ".gz" && path.parent_path().filename() == "polyMesh"))
    return read_foam(path.parent_path());
  if (is_comsol(bytes) ||
      (ending == ".mphtxt" && (is_integer(first) || lowered.find("comsol") != std::string::npos)))
    return read_comsol(bytes);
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
  provenance.apparent_rounding = apparent_rounding(draft.points);
  if (join) {
    provenance.joining = *join ? Joining::always : Joining::never;
  } else if (provenance.joining == Joining::automatic && shares_no_vertex(draft)) {
    provenance.joining = Joining::always;
  }
  return draft;
}

// A clip that grazes vertices leaves slivers a few roundings of a float wide, in a file of doubles
// too. Only if the mesh cannot be built with them is it read again, to shrink them away.
Mesh read_and_build(const fs::path& path, std::optional<bool> join, const Reporter& reporter,
                    std::vector<std::string>& notices) {
  Draft draft = read_with_provenance(path, join);
  for (const std::string& remark : draft.remarks) reporter.progress(printable(remark));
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

Mesh read_mesh_file(const std::filesystem::path& path, const Reporter& reporter,
                    std::optional<bool> join) {
  const auto message = [&](const std::string& text) {
    return printable(path.string() + ": " + text);
  };
  try {
    std::vector<std::string> notices;
    Mesh mesh = read_and_build(path, join, reporter, notices);
    for (const std::string& notice : notices) reporter.warning(message(notice));
    return mesh;
  } catch (const InputError& error) {
    throw InputError(message(message_of(error)));
  }
}

}  // namespace spdwg
