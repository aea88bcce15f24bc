// OpenFOAM's polyMesh: faces with an owner and a neighbour, patches of boundary faces, and zones.
#pragma once

#include "io/formats/formats.hpp"

namespace spdwg {

/// A whole mesh, or one processor's piece of it, as its files have it. All its labels are in range.
struct PolyMesh {
  struct Patch {
    std::string name;  ///< for a part of a cyclic patch that leads to another piece, that patch's
    std::string type;  ///< in lower case
    int first = 0;
    int size = 0;
    std::array<int, 2> processors{-1, -1};  ///< this one and that across, if it is a seam
  };
  struct Zone {
    std::string name;
    std::vector<int> labels;
  };

  std::vector<Point> points;
  double rounding = 0;
  Adjacency faces;
  std::vector<int> owners;
  std::vector<int> neighbours;  ///< of the inner faces, which come first
  int cells = 0;
  std::vector<Patch> patches;  ///< those with faces
  std::vector<Zone> point_zones;
  std::vector<Zone> face_zones;
  std::vector<Zone> cell_zones;
  /// Whether it is a piece whose cells are still those that it was given of a whole mesh.
  bool is_as_dealt = false;
};

/// Reads the files of a polyMesh folder: one mesh, or if they are collated one for each processor.
std::vector<PolyMesh> read_poly_meshes(const Companions& files);

/// One body of a whole mesh or of pieces, which are joined across their processor patches.
Draft to_draft(std::vector<PolyMesh> pieces);

}  // namespace spdwg
