// Named values on cells, and the data and tags that they give a mesh.
#pragma once

#include "mesh/draft.hpp"

namespace spdwg {

/// The most arrays that a mesh may have, counting each component.
inline constexpr int most_arrays = 10000;

/// What an array has for a cell that the file gives no value.
inline constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

/// Values of any type are held as doubles, which is exact for every index that fits in memory.
struct CellArray {
  std::string name;
  int components = 1;
  bool is_integer = false;
  std::vector<double> values = {};
  /// An array of strings has the distinct ones here, and their numbers as its values.
  std::map<std::string, int> words = {};

  void add_word(std::string_view word);
};

std::string last_step_notice(const std::string& array);

/// Gives the draft, as its cells' data, the arrays of numbers that have a value in any of these
/// rows. There is a row for each cell.
void set_cell_data(const std::vector<CellArray>& arrays, const std::vector<int>& rows,
                   Draft& draft);

/// Adds to `tags`, which has one of the `sets` for each row, a tag "A=v" for the value v of each
/// array A of integers or strings. A bare number means the array that names materials, if one does.
/// An array that would make too many combinations gives no tags.
void tag_by_arrays(const std::vector<CellArray>& arrays, const std::vector<int>& rows,
                   std::vector<int>& tags, TagSets& sets);

}  // namespace spdwg
