#pragma once

#include <string>
#include <vector>

#include "mesh/geometry.hpp"
#include "mesh/shape.hpp"

namespace spdwg {

/// The most vertices that a polygon or face may have, and the most faces of a polyhedron.
inline constexpr int most_sides = 1000;

/// What becomes of boundary faces that lie against each other.
enum class Joining {
  automatic,  ///< they are joined where the mesh shows that no slit is meant
  always,
  never
};

/// What a file tells about how its cells came to be, and so about how to mend them.
struct Provenance {
  Joining joining = Joining::automatic;
  /// For each cell, the piece of the file that it is in. Empty for a file in one piece.
  std::vector<int> pieces;
  /// The relative error of the coordinates, if they were stored with less than double precision.
  double rounding = 0;
  /// The same as far as their digits tell. Exact numbers can be short too, so this only ever lets a
  /// face pass for flat.
  double apparent_rounding = 0;
  /// Whether flat cells are what a clipping filter left, and not a mistake.
  bool may_be_clipped = false;
  /// The relative width up to which slivers are shrunk away, if that is more than `rounding`.
  double slivers = 0;
};

/// Cells as a reader or generator lists them: each with its own copy of its faces. An interval is
/// oriented outward if its left end comes first.
struct Draft {
  int dim = 0;
  std::vector<Point> points;
  /// Global ids of the points. If empty, the points in use are numbered in order.
  std::vector<GlobalIndex> vertex_ids;

  Adjacency loops;                 ///< the faces of all cells, cell after cell
  std::vector<int> first_loop{0};  ///< cell c has the loops first_loop[c] to first_loop[c + 1] - 1
  std::vector<int> cell_tags;
  std::vector<double> cell_data;
  /// Global ids of the cells. If empty, they are numbered in order.
  std::vector<GlobalIndex> cell_ids;
  /// What the file calls each cell, for messages. If empty, its id.
  std::vector<GlobalIndex> cell_labels;

  Adjacency tagged_loops;  ///< faces that are listed apart from the cells, for their tags
  std::vector<int> loop_tags;

  Legend legend;
  Provenance provenance;
  std::vector<std::string> notices;  ///< what the user should know about how it was read
  std::vector<std::string> remarks;  ///< what was taken where there was a choice; no warnings

  [[nodiscard]] int cell_count() const { return count(cell_tags); }

  /// Adds a face to the cell that the next `end_cell` closes. Repeats of a vertex in a row are
  /// dropped, as is a face that collapses that way.
  void add_face(Loop loop);
  void end_cell(int tags = 0);
  void add_cell(Shape shape, Loop corners, int tags = 0);
  void tag_face(Loop loop, int tags);
  /// The same for an element of a file, which is missed if it is no cell's face, tags or none.
  void list_face(Loop loop, int tags);

  /// "cell 12 near (0.5, 0.25)".
  [[nodiscard]] std::string describe_cell(int cell) const;
};

/// Matches the faces of cells that are closed, flat-faced and oriented outward.
/// Refuses flat cells, and faces that have more than one cell on a side.
Mesh build_mesh(Draft draft);
/// The same, with a notice of the listed faces that no cell has.
Mesh build_mesh(Draft draft, std::vector<std::string>& notices);

/// Checks and orients cells: moves a 2D mesh to z = 0 and a 1D mesh to the x axis, turns cells and
/// faces outward, and refuses curved surfaces and open cells. In a whole mesh, but not in a slice,
/// which has `vertex_ids`, it also lists hanging nodes in the edges of polyhedra that they would
/// leave open.
void tidy(Draft& draft);

}  // namespace spdwg
