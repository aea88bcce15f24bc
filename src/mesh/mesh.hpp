#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/adjacency.hpp"
#include "core/point.hpp"
#include "mesh/tags.hpp"

namespace spdwg {

struct FaceGeometry {
  Point centroid;
  Point normal;  ///< n_F, of unit length
  double measure = 0;
};

struct CellGeometry {
  Point centroid;
  double measure = 0;
  double diameter = 0;
};

/// Names a face on every rank alike: its first two global vertex ids and a hash of all of them.
using EntityKey = std::array<GlobalIndex, 3>;

/// Intervals, polygons, or polyhedra with flat faces: a whole mesh, or one rank's piece. In 2D a
/// face is an edge. In 1D it is a vertex, with measure 1 and n_F along x. `build_mesh` makes one.
///
/// Vertices are in the order of their global ids. A face's loop starts at its lowest vertex and
/// goes on to the lower of that one's neighbours, and n_F follows from the loop (to the right of an
/// edge; by the right-hand rule in 3D). So every rank that holds a face sees the same loop and n_F.
struct Mesh {
  int dim = 0;
  std::vector<Point> points;
  std::vector<GlobalIndex> vertex_ids;

  Adjacency face_vertices;
  /// The cell that n_F points out of, and the one that it points into; -1 where there is none.
  std::vector<std::array<int, 2>> face_cells;
  std::vector<int> face_tags;
  std::vector<FaceGeometry> faces;

  Adjacency cell_faces;               ///< from left to right in 1D, counter-clockwise in 2D
  std::vector<GlobalIndex> cell_ids;  ///< positions in the input mesh
  std::vector<int> cell_tags;
  std::vector<double> cell_data;  ///< for each cell, a value for each of legend.arrays
  std::vector<CellGeometry> cells;

  Legend legend;

  /// +1 if n_F points out of the cell, -1 if into it.
  [[nodiscard]] int sign(int cell, int face) const { return face_cells[face][0] == cell ? 1 : -1; }
  /// Whether only one cell of this piece has the face.
  [[nodiscard]] bool is_exposed(int face) const {
    return face_cells[face][0] < 0 || face_cells[face][1] < 0;
  }
  /// A cell that has the face.
  [[nodiscard]] int cell_of(int face) const {
    return face_cells[face][face_cells[face][0] < 0 ? 1 : 0];
  }
  /// The cell of this piece across the face, or -1.
  [[nodiscard]] int across(int cell, int face) const {
    return face_cells[face][face_cells[face][0] == cell ? 1 : 0];
  }
  [[nodiscard]] std::span<const double> data(int cell) const {
    return {cell_data.data() + cell * legend.arrays.size(), legend.arrays.size()};
  }

  /// A cell's vertices: from left to right in 1D, counter-clockwise in 2D, ascending in 3D.
  void cell_vertices(int cell, std::vector<int>& vertices) const;
  /// A face's loop, turned so that its normal points out of the cell.
  void outward_loop(int cell, int face, std::vector<int>& loop) const;
  [[nodiscard]] EntityKey face_key(int face) const;
};

}  // namespace spdwg
