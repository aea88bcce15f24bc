// What VTK's XML and legacy formats have in common.
#pragma once

#include "io/formats/scanner.hpp"
#include "mesh/draft.hpp"

namespace spdwg {

/// The type of the numbers in a data array.
struct NumberType {
  int bytes = 0;
  bool is_real = false;
  bool is_signed = true;

  double read(Scanner& in, std::endian order, const char* what) const;
};

/// Values of any type are held as doubles, which is exact for every index that fits in memory.
struct CellArray {
  std::string name;
  int components = 1;
  bool is_integer = false;
  std::vector<double> values;
};

inline constexpr int vtk_polygon = 7;
inline constexpr int vtk_polyhedron = 42;

struct VtkGrid {
  std::vector<Point> points;
  std::vector<int> types;
  /// Each cell's points; for a polyhedron, its number of faces and then `n v_1 ... v_n` for each.
  Adjacency cells;
  std::vector<CellArray> arrays;
};

/// A value as an index below `range`, or a refusal that names it as `what`.
int to_index(double value, std::size_t range, const char* what);

/// The cells of the highest dimension, with their arrays as data. Integer arrays also give tags, to
/// these cells and to the faces that cells of one dimension less cover.
Draft to_draft(VtkGrid grid);

}  // namespace spdwg
