// Small flat faces in the place of curved ones.
#pragma once

#include <map>
#include <unordered_map>

#include "mesh/curved/true_shape.hpp"

namespace spdwg {

/// The faces of a rank's own cells, bent onto the true shape and divided.
///
/// An edge or triangle is halved until it turns little enough, and is close enough to its curve to
/// cross no other. That depends on it alone, so all ranks that have a face divide it alike.
class Facets {
 public:
  struct Input {
    const Mesh& mesh;  ///< with all cells around the vertices of the first `cells`
    int cells;
    const TrueShape& shape;
    std::vector<double> room;       ///< for each vertex, the least width of a cell at it
    std::vector<bool> is_periodic;  ///< for each face
  };

  /// Halves what turns by more than `angle`, up to `depth` times. Keeps a reference to `input`.
  Facets(const Input& input, double angle, int depth);

  /// An own cell that may have over `most_sides` faces after `halve`, or -1.
  [[nodiscard]] int crowded_cell() const;
  /// The most that a segment of a surface's edges turns by.
  [[nodiscard]] double turn() const;
  /// Halves all that is curved on the surfaces once more.
  void halve();
  /// Moves the surfaces' points off the true shape, so that the flat faces hold its volume.
  void fit();

  /// The own cells, without vertex ids. Its first points are the mesh's, and `keys` gets a name for
  /// each further one, which starts with a vertex id.
  [[nodiscard]] Draft draft(std::vector<EntityKey>& keys) const;

 private:
  using Triangle = std::array<int, 3>;
  using Middles = std::map<std::array<int, 2>, int>;  // -1 for a segment that is left whole

  // A new point of an edge is named by its place on it, in these parts of its length.
  static constexpr GlobalIndex edge_parts = GlobalIndex{1} << 20U;

  struct Edge {
    int root = -1;                  // the curved cell that it is in
    std::vector<int> chain = {};    // its points, from the lower vertex to the higher
    GlobalIndex span = edge_parts;  // of the segments that have not been judged yet
    int tags = -1;                  // those of a surface at it, if there is one
    bool is_rim = false;            // surfaces with different tags meet at it
    bool is_curved = false;         // it is a curve on a surface, or an edge of a curved one
    bool is_periodic = false;
  };
  struct Face {
    int index = 0;
    int root = -1;
    bool is_surface = false;
    bool is_curved = false;  // a surface that is not flat
    int made = 0;            // the number of its inner points
    std::vector<Triangle> triangles = {};
  };

  void list_faces();
  [[nodiscard]] bool leaves_plane(const Face& face) const;
  void list_edges(const Face& face);
  [[nodiscard]] double sagitta(int root, int a, int b) const;
  [[nodiscard]] bool is_coarse(int root, int a, int b, bool must_follow) const;
  int add_middle(int root, int a, int b, const EntityKey& key);
  int add_inner(Face& face, int a, int b);
  void divide(const std::array<int, 2>& ends, Edge& edge, bool is_forced);
  void divide(Face& face, bool is_forced, Middles& inner);
  void rim_of(int face, std::vector<int>& loop) const;
  [[nodiscard]] Adjacency pieces_of(const Face& face) const;

  const Input& input_;
  const Mesh& mesh_;
  double angle_;
  std::vector<Point> straight_;  // the mesh's vertices, and then the new points
  std::vector<Point> placed_;
  std::vector<double> room_;
  std::vector<EntityKey> keys_;               // of the new points
  std::vector<bool> is_moved_;                // for each vertex, whether a curved cell holds it
  std::map<std::array<int, 2>, Edge> edges_;  // those of `faces_`
  std::vector<Face> faces_;  // those with such a vertex, in an order that all ranks agree on
  std::unordered_map<int, int> listed_;  // for these faces of the mesh, their place in `faces_`
  Middles middles_;                      // of the segments of `edges_`
};

}  // namespace spdwg
