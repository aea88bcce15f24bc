// Where in an OpenFOAM case its mesh is. Each file of a mesh is in CASE/TIME/[REGION/]polyMesh, for
// the time at which it last changed, or else for "constant". A decomposed case has such a tree in
// each folder CASE/processorI, or collated in CASE/processorsN[_FIRST-LAST].
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace spdwg {

/// The files of a mesh, of one piece, or of some collated pieces.
struct FoamFolder {
  std::string name;                                    ///< as seen from the case; "" for itself
  std::map<std::string, std::filesystem::path> files;  ///< by their names, with any ".gz"
};

struct FoamSource {
  std::vector<FoamFolder> folders;
  /// A whole mesh of the same time as these pieces, which they may or may not be pieces of.
  std::optional<FoamFolder> whole;
  std::vector<std::string> remarks;
  std::vector<std::string> notices;
};

/// The mesh that a folder stands for: a case's latest, or that of a time, a region or a processor
/// in it. Refuses a folder that has none.
FoamSource find_foam_mesh(const std::filesystem::path& given);

}  // namespace spdwg
