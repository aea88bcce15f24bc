// The further nodes of high-order cells, in each format's order.
#pragma once

#include "mesh/curved/faces.hpp"

namespace spdwg {

/// The number of nodes of a complete triangle, quadrilateral or standard solid of this order.
int complete_nodes(Shape shape, int order);

/// Collects the cells that are not straight. `nodes` start with the corners, and a reader may give
/// elements of any dimension.
class HighOrderCells {
 public:
  /// An incomplete element has nodes only on its edges.
  void add_gmsh(Shape shape, bool is_complete, Points nodes);
  /// A quadratic cell, or a Lagrange cell of any order. XDMF and MED order their nodes alike.
  void add_vtk(Shape shape, Points nodes);
  void add_exodus(Shape shape, Points nodes);
  /// With the corners in our order.
  void add_comsol(Shape shape, Points nodes);
  /// For an element whose further nodes are not understood.
  void leave_out(Shape shape);

  /// Puts those of the draft's dimension in its legend. If any was left out, there is a notice
  /// instead.
  void give_to(Draft& draft);

 private:
  void add_in_order(Shape shape, Points nodes, Loop order);
  void add(CurvedCell cell);

  std::vector<CurvedCell> cells_;
  std::array<bool, 4> is_left_out_{};  // by dimension
};

}  // namespace spdwg
