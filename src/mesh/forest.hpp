#pragma once

#include <map>
#include <unordered_map>

#include "mesh/draft.hpp"

namespace spdwg {

/// A whole mesh, refined here and there.
///
/// Its cells keep their plain shapes, so that their children do too. Only in the mesh that it gives
/// out do they list their hanging nodes, and the smaller faces of their neighbours. An edge never
/// has a neighbour that is over twice as fine.
class Forest {
 public:
  /// The mesh's sides must match across the `periodic` axes, and are kept so.
  explicit Forest(const Mesh& mesh, const std::vector<int>& periodic = {});

  /// A cell is halved, and then `levels` - 1 more times only towards a segment or point.
  struct Mark {
    int levels = 0;
    Point from;
    Point to;
    bool is_at_vertices = true;  ///< else the segment may pass anywhere through a cell
  };
  /// `marks` has an entry for each cell. Tags and cell data are kept.
  void refine(const std::vector<Mark>& marks);

  /// The cells, in their order.
  [[nodiscard]] Draft draft() const;

 private:
  struct Cell {
    Adjacency faces;  // outward
    std::vector<int> face_tags;
    int root = 0;  // its ancestor in the first mesh
    Mark mark = {};
    bool is_stuck = false;  // it is not star-shaped, and cannot be halved
  };

  static Cell cell_of(const Mesh& mesh, int cell, int root);
  [[nodiscard]] int midpoint(int a, int b) const;
  [[nodiscard]] bool is_unbalanced(const Cell& cell) const;
  [[nodiscard]] bool touches(const Cell& cell, const Mark& mark) const;
  void halve(const std::vector<int>& chosen);
  [[nodiscard]] std::vector<int> images_of(Loop loop, int axis) const;
  void pair_up(int vertex, int& image, int beside, int axis);
  void mirror_edge(int a, int b);
  void mirror_face(const std::vector<int>& loop);
  void add_edge(int a, int b, std::vector<int>& loop) const;
  void add_face(Loop loop, int tags, Draft& draft) const;

  int dim_;
  Legend legend_;
  std::vector<int> root_tags_;
  std::vector<double> root_data_;
  std::vector<Point> points_;
  std::vector<Cell> cells_;
  std::unordered_map<GlobalIndex, int> midpoints_;
  // These two go by a loop as Mesh has it.
  std::map<std::vector<int>, int> face_centres_;
  std::map<std::vector<int>, Adjacency> face_pieces_;
  // For each axis, the vertices in its periodic sides, and their images in the opposite one.
  std::array<std::unordered_map<int, int>, 3> images_;
};

}  // namespace spdwg
