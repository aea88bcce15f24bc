// Named values on cells, and the data and tags that they give a mesh.
#pragma once

#include "mesh/draft.hpp"

namespace spdwg {

/// The most arrays that a mesh may have, counting each component.
inline constexpr int most_arrays = 10000;

/// The most combinations of tags that arrays or overlapping zones may make.
inline constexpr std::size_t most_tag_sets = 10000;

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

/// Adds the notice "`what` are left out: `names`", unless there are no names.
void notice_left_out(std::string_view what, std::vector<std::string> names,
                     std::vector<std::string>& notices);

/// The same for arrays on the points, but for those that only number them.
void notice_point_arrays(std::vector<std::string> names, std::vector<std::string>& notices);

/// Gives the draft, as its cells' data, the arrays of numbers that have a value in any of these
/// rows. There is a row for each cell.
void set_cell_data(const std::vector<CellArray>& arrays, const std::vector<int>& rows,
                   Draft& draft);

/// Adds a tag to these members of `tags`, each of which is one of the `sets`. Refuses groups that
/// overlap in too many ways.
void add_to_group(const Tag& tag, Loop members, std::span<int> tags, TagSets& sets);

/// Adds to `tags`, which has one of the `sets` for each row, a tag "A=v" for the value v of each
/// array A of integers or strings. A bare number means the array that names materials, if one does.
/// Returns the arrays that give no tags, as they would make too many combinations.
std::vector<const CellArray*> tag_by_arrays(const std::vector<CellArray>& arrays,
                                            const std::vector<int>& rows, std::vector<int>& tags,
                                            TagSets& sets);

/// The names of the arrays of real numbers or of several components, which give no tags, that have
/// a value in some of these rows but in none of `cells`.
std::vector<std::string> data_only_on(const std::vector<CellArray>& arrays,
                                      const std::vector<int>& rows, const std::vector<int>& cells);

}  // namespace spdwg
