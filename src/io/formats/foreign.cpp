// Formats that are known but not read. tests/program/test_conversions.py runs each command that is
// advised here, and checks what becomes of the tags.
#include "core/text.hpp"
#include "io/formats/formats.hpp"

namespace spdwg {
namespace {

constexpr const char* by_gmsh = "To convert it: gmsh FILE -0 -format msh41 -o mesh.msh";
constexpr const char* by_meshio = "To convert it: meshio convert FILE mesh.vtu";
constexpr const char* by_export =
    "Export it from its source as Gmsh, VTU, XDMF, Exodus II, MED or OpenFOAM";
constexpr const char* by_comsol = "Export its mesh from COMSOL as text, .mphtxt";
constexpr const char* a_surface =
    "It holds only a surface or a shape: mesh its inside with Gmsh, and save that as .msh";

struct Foreign {
  std::string_view mark;  // in the first bytes, in lower case; or a file ending
  const char* name;
  const char* advice;
  const char* loss = "";
};

}  // namespace

void refuse_foreign(std::string_view head, const std::filesystem::path& path) {
  using namespace std::string_view_literals;
  constexpr const char* loses_sets = " (its sets become numbers, just one for each cell)";
  constexpr const char* loses_groups = " (this loses its groups)";
  static const std::vector<Foreign> known = {
      {".mph", "a COMSOL model", by_comsol},
      {".mphbin", "COMSOL's binary format", by_comsol},
      {"\x1f\x8b", "a gzip archive", "To convert it: gunzip FILE"},
      {"pk\x03\x04", "a zip archive", "Unpack it"},
      {"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with Git LFS"},
      {"meshversionformatted", "a Medit mesh", by_meshio},
      {"mfem ", "an MFEM mesh", "Save it from MFEM as VTU"},
      {"<dolfin", "DOLFIN XML", by_meshio},
      {"<html", "a web page", "Download the raw file"},
      {"adf database", "CGNS", by_export},
      {"*node", "an Abaqus input file", by_meshio, loses_sets},
      {"*heading", "an Abaqus input file", by_meshio, loses_sets},
      {"ndime=", "an SU2 mesh", by_meshio, " (its markers become numbers)"},
      {"begin bulk", "a Nastran file", by_gmsh, loses_groups},
      {"gambit neutral", "a Gambit neutral file", by_export},
      {"facet normal", "STL", a_surface},
      {"iso-10303", "STEP", a_surface},
      {"element vertex", "PLY", by_meshio},
      {"$nod", "Gmsh's format 1", by_gmsh},
      {"(0 \"", "an ANSYS Fluent mesh", by_export},
      {".geo", "a Gmsh geometry script", "To convert it: gmsh FILE -3 -o mesh.msh"},
      {".stl", "STL", a_surface},
      {".obj", "Wavefront OBJ", by_meshio},
      {".unv", "an I-DEAS universal file", by_gmsh},
      {".cgns", "CGNS", by_export},
      {".vol", "a Netgen mesh", "To convert it: meshio convert FILE mesh.vtk"},
      {".bdf", "a Nastran file", by_gmsh, loses_groups},
      {".vtkhdf", "VTKHDF", by_export},
      {"\x89hdf"sv, "an HDF5 file that is neither spdwg's, MED nor Exodus II",
       "If it holds the data of an .xdmf file, give that"}};
  const std::string text = lower_case(head);
  const std::string ending = lower_case(path.extension().string());
  for (const Foreign& format : known) {
    const bool is_magic = format.mark.size() <= 4 && format.mark[0] != '$';
    if (format.mark[0] == '.' ? ending == format.mark
                              : (is_magic ? text.starts_with(format.mark)
                                          : text.find(format.mark) != std::string::npos)) {
      refuse("this is {}, which spdwg does not read. {}{}", format.name, format.advice,
             format.loss);
    }
  }
  refuse(
      "the format is unknown. spdwg reads Gmsh, VTU, PVTU, legacy VTK, XDMF, Exodus II, MED, "
      "OpenFOAM, COMSOL's text format, Triangle, TetGen, RF, FVCA5, FVCA6, OFF and its own HDF5");
}

void refuse_without(std::string_view library, std::string_view debian_package) {
  refuse(
      "reading it needs {}, which was missing when spdwg was built; install that (in Debian, {}) "
      "and build again",
      library, debian_package);
}

}  // namespace spdwg
