#include "io/formats/formats.hpp"

#include "io/formats/scanner.hpp"
#include "io/text_file.hpp"
#include "mesh/inspect.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

constexpr const char* by_gmsh = "gmsh FILE -0 -format msh41 -o mesh.msh";
constexpr const char* by_meshio = "meshio convert FILE mesh.vtu";
constexpr const char* by_paraview =
    "open it in ParaView, apply Merge Blocks or Append Datasets, and save it as .vtu";

struct Foreign {
  std::string_view mark;  // in the first bytes, in lower case; or a file ending
  const char* name;
  const char* advice;
};

[[noreturn]] void refuse_foreign(std::string_view head, const fs::path& path) {
  using namespace std::string_view_literals;
  constexpr const char* a_surface =
      "it holds only a surface or a shape: mesh its inside with Gmsh, and save that as .msh";
  static const std::vector<Foreign> known = {
      {"\x1f\x8b", "a gzip archive", "unpack it with gunzip"},
      {"pk\x03\x04", "a zip archive", "unpack it with unzip"},
      {"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with git lfs pull"},
      {"meshversionformatted", "a Medit mesh", by_gmsh},
      {"mfem ", "an MFEM mesh", "save it from MFEM with Mesh::PrintVTU or PrintVTK"},
      {"foamfile", "an OpenFOAM file", "foamToVTK"},
      {"<xdmf", "XDMF",
       "for a result of spdwg give the .h5 file beside it; otherwise meshio convert FILE mesh.vtu"},
      {"<dolfin", "DOLFIN XML", by_meshio},
      {"<html", "a web page", "download the raw file"},
      {"cdf\x01", "Exodus (netCDF)", by_meshio},
      {"cdf\x02", "Exodus (netCDF)", by_meshio},
      {"adf database", "CGNS", by_gmsh},
      {"*node", "an Abaqus input file", by_meshio},
      {"*heading", "an Abaqus input file", by_meshio},
      {"ndime=", "an SU2 mesh", by_meshio},
      {"begin bulk", "a Nastran file", by_gmsh},
      {"gambit neutral", "a Gambit neutral file", by_gmsh},
      {"facet normal", "STL", a_surface},
      {"iso-10303", "STEP", a_surface},
      {"element vertex", "PLY", by_meshio},
      {"$nod", "Gmsh's format 1", by_gmsh},
      {"(0 \"", "an ANSYS Fluent mesh", "meshio convert -i ansys FILE mesh.vtu"},
      {".geo", "a Gmsh geometry script", "gmsh -3 FILE (or -2), which writes a .msh file"},
      {".stl", "STL", a_surface},
      {".obj", "Wavefront OBJ", by_meshio},
      {".unv", "an I-DEAS universal file", by_gmsh},
      {".med", "MED", by_gmsh},
      {".cgns", "CGNS", by_gmsh},
      {".vol", "a Netgen mesh", by_meshio},
      {".bdf", "a Nastran file", by_gmsh},
      {".exo", "Exodus", by_meshio},
      {".vtkhdf", "VTKHDF", by_paraview},
      {"\x89hdf"sv,
       "an HDF5 file that spdwg did not write (MED, CGNS, Exodus or XDMF data, perhaps)",
       by_meshio}};
  const std::string text = lower_case(head);
  const std::string ending = lower_case(path.extension().string());
  for (const Foreign& format : known) {
    const bool is_magic = format.mark.size() <= 4 && format.mark[0] != '$';
    if (format.mark[0] == '.' ? ending == format.mark
                              : (is_magic ? text.starts_with(format.mark)
                                          : text.find(format.mark) != std::string::npos)) {
      refuse("this is {}, which spdwg does not read. To convert it: {}", format.name,
             format.advice);
    }
  }
  refuse(
      "the format is unknown. spdwg reads Gmsh, VTU, legacy VTK, FVCA5 typ2, FVCA6, RF .node/.ele, "
      "OFF and its "
      "own HDF5. To convert from another: {}",
      by_meshio);
}

// The file beside `path` with this ending, in either case.
fs::path with_ending(const fs::path& path, const char* ending, const char* in_capitals) {
  if (lower_case(path.extension().string()) == ending) return path;
  const fs::path capitals = fs::path(path).replace_extension(in_capitals);
  std::error_code ignored;
  return fs::exists(capitals, ignored) ? capitals : fs::path(path).replace_extension(ending);
}

Draft read_rf(const fs::path& path) {
  const fs::path nodes = with_ending(path, ".node", ".NODE");
  const fs::path cells = nodes == path ? with_ending(path, ".ele", ".ELE") : path;
  const auto name = [&](const fs::path& part) {
    return part == path ? "" : "its companion " + part.string();
  };
  long long first_id = 0;
  Draft draft =
      at_place(name(nodes), [&] { return read_rf_nodes(decode(read_file(nodes)), first_id); });
  at_place(name(cells), [&] { read_rf_cells(decode(read_file(cells)), first_id, draft); });
  return draft;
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
  const std::string bytes = decode(read_file(path));
  const std::string_view head = std::string_view(bytes).substr(0, 4096);
  const std::string lowered = lower_case(head);
  const std::string first = lower_case(Scanner(bytes, true).peek().substr(0, 40));
  if (trim(bytes).empty()) refuse("the file is empty");
  if (first.starts_with('$') && !first.starts_with("$nod") &&
      bytes.find("$MeshFormat") != std::string::npos)
    return read_gmsh(bytes);
  if (trim(lowered).starts_with('#') && trim(lowered).find("vtk") <= 3)
    return read_legacy_vtk(bytes);
  if (first.starts_with('<') && lowered.find("<vtkfile") != std::string::npos)
    return read_vtu(bytes);
  if (is_fvca6(lowered)) return read_fvca6(bytes);
  if (first == "vertices") return read_typ2(bytes);
  if (first.find("off") <= 4 && first.find_first_not_of("stcn4") >= first.find("off"))
    return read_off(bytes);
  const std::string ending = lower_case(path.extension().string());
  if (is_integer(first) &&
      (ending == ".node" || ending == ".ele" || lowered.find("regn_face") != std::string::npos))
    return read_rf(path);
  refuse_foreign(head, path);
}

}  // namespace

Mesh read_mesh_file(const std::filesystem::path& path, std::vector<std::string>& warnings) {
  return at_place(path.string(), [&] {
    std::vector<std::string> notices;
    Mesh mesh = build_checked(read_any(path), notices);
    for (const std::string& notice : notices) warnings.push_back(path.string() + ": " + notice);
    return mesh;
  });
}

}  // namespace spdwg
