// One cell of high order, as a map from the straight cell with the same corners.
#pragma once

#include <optional>

#include "mesh/geometry.hpp"
#include "mesh/shape.hpp"

namespace spdwg {

using CornerPairs = std::vector<std::array<int, 2>>;

/// The edges of a triangle, a quadrilateral or a standard solid, in VTK's order.
const CornerPairs& edges_of(Shape shape);

/// The places (i, j) / order of the nodes inside a face, row by row. The first coordinate grows
/// from the face's first corner to its second, and the other towards its last.
std::vector<std::array<int, 2>> inner_lattice(int corners, int order);

/// Each curved edge and face moves the points of the straight cell in proportion to their nearness
/// to it (Gordon and Hall's blending). So the map follows the file's polynomials on those, leaves
/// the others in place, and agrees with that of a neighbour where they touch.
class CurvedCell {
 public:
  /// The values of the corners' shape functions at a point.
  using Weights = std::array<double, 8>;

  CurvedCell(Shape shape, Points corners);

  [[nodiscard]] Shape shape() const { return shape_; }
  [[nodiscard]] int dim() const { return shape_ < Shape::tetrahedron ? 2 : 3; }
  [[nodiscard]] Points corners() const { return corners_; }
  /// The least extent of the straight cell across one of its faces.
  [[nodiscard]] double width() const;

  /// `nodes` are those between the edge's ends, at equal steps of its parameter.
  void bend_edge(int edge, Points nodes);
  /// Once its edges are bent. `nodes` are on the `inner_lattice` of this order.
  void bend_face(int face, int order, Points nodes);
  void straighten_edge(int edge) { edges_[edge].clear(); }
  /// It is then whatever its edges make of the straight face.
  void release_face(int face) { faces_[face] = {}; }
  void drop_z();

  /// The point of a face at these coordinates of its lattice, each from 0 to 1.
  [[nodiscard]] Point on_face(int face, double u, double v) const;

  /// How far an edge's nodes are from their places on the straight edge, and from its line.
  struct Departure {
    double moved = 0;
    double bulge = 0;
  };
  [[nodiscard]] Departure edge_departure(int edge) const;
  /// The same for a face and its plane. A warped one has no plane, and all that moves it counts.
  [[nodiscard]] Departure face_departure(int face) const;

  /// A point's weights in the straight cell, which are not all positive if it is outside. Nothing
  /// if the cell is flat.
  [[nodiscard]] std::optional<Weights> weights_of(const Point& point) const;
  /// What takes a point of the straight cell to its true place.
  [[nodiscard]] Point shift(Weights weights) const;

  void pack(Message& message) const;
  static CurvedCell unpack(Message& message);

 private:
  struct Face {
    int order = 0;                 // of its lattice; 0 if it is released
    std::vector<Point> rest = {};  // what its edges leave of its nodes' offsets
  };

  [[nodiscard]] Point edge_kernel(int edge, double t) const;
  [[nodiscard]] Point face_offset(int face, const Weights& weights) const;
  [[nodiscard]] Point edges_shift(const Weights& weights) const;
  [[nodiscard]] Point multilinear(const Weights& weights) const;
  [[nodiscard]] Point lift(int face, const Weights& weights) const;

  Shape shape_;
  std::vector<Point> corners_;
  std::vector<std::vector<Point>> edges_;  // the nodes' offsets from the straight edge
  std::vector<Face> faces_;                // none in 2D
  std::vector<bool> is_fan_;               // for each face, or for a quadrilateral itself
};

}  // namespace spdwg
