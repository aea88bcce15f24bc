#pragma once

#include "io/formats/archive/archive.hpp"
#include "io/formats/vtk_grid.hpp"

namespace spdwg {

/// A type of element, whose corners come first among its nodes.
struct ElementKind {
  int vtk_type = 0;
  int corners = 0;  ///< 0 for any number
};

/// Collects the cells of a file that lists them in blocks, and arrays that cover only some blocks.
class GridBuilder {
 public:
  VtkGrid grid;

  [[nodiscard]] int cell_count() const { return count(grid.types); }

  /// The point that the file calls `node`, among those from `first_point` on, the first of which it
  /// calls `first_node`.
  [[nodiscard]] int point(double node) const;
  int first_point = 0;
  int first_node = 0;
  /// Takes an element that has further nodes, in this format's order.
  void (HighOrderCells::*add_high_order)(Shape, Points) = &HighOrderCells::add_vtk;

  /// Adds an element by its nodes, in the file's numbers.
  void add(ElementKind kind, std::span<const double> nodes, int groups = 0);
  /// Closes a cell whose row has been pushed to `grid.cells`.
  void end_cell(int vtk_type, int groups = 0);
  /// Pushes a face of a polyhedron.
  void push_face(std::span<const double> nodes);

  /// Where the values of this array for a cell go. The array is made if it is new.
  std::span<double> values_of(const std::string& name, std::size_t components, bool is_integer,
                              int cell);

  Draft finish();

 private:
  std::map<std::string, int> array_numbers_;
};

/// The part of a table from `first`, of this `length`, which must be within it.
std::span<const double> slice(const Table& table, long long first, long long length,
                              const char* what);

}  // namespace spdwg
