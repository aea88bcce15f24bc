#pragma once

#include "mesh/curved/cell.hpp"
#include "mesh/draft.hpp"

namespace spdwg {

/// The true shape of a high-order mesh: the cells at its curved surfaces. They go by their
/// coordinates, so they hold for the straight mesh however it is numbered, dealt out or refined.
///
/// A reader lists every cell that is not straight, and `keep_surfaces` then drops what is needless.
struct CurvedFaces {
  std::vector<CurvedCell> cells;
};

/// The most that an edge or face may bulge beyond the flat ones that stand for it, over the width
/// of a cell at it. Two opposite faces then cannot cross.
inline constexpr double safe_bulge = 0.3;

/// Whether a face is a wall, has a tag, or is between cells that differ in their tags or data.
bool is_surface(const Mesh& mesh, int face);

/// The cells that a whole mesh's curved surfaces move, or null if there are none. Other edges and
/// faces are made straight, unless a thin cell needs them to make way, as in a boundary layer.
std::shared_ptr<const CurvedFaces> keep_surfaces(const CurvedFaces& listed, const Mesh& mesh,
                                                 const Provenance& provenance);

}  // namespace spdwg
