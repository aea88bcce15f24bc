// The built-in meshes.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mesh/draft.hpp"

namespace spdwg {

enum class Generator {
  quadrilaterals,
  triangles,
  l_shape,
  crack,
  hexahedra,
  tetrahedra,
  voronoi,
  intervals
};

Generator generator_named(const std::string& name);

struct Recipe {
  std::optional<Generator> generator;
  std::vector<GlobalIndex> cells;  ///< along each axis; a single number serves for all
  std::vector<double> lower;       ///< empty for the origin
  std::vector<double> upper;       ///< empty for all ones
  /// For each axis, or for none: the places between its ends at which cells must meet.
  std::vector<std::vector<double>> breaks = {};
};

/// A recipe, checked and with its defaults filled in.
struct Grid {
  Generator generator = Generator::triangles;
  int dim = 2;
  std::array<GlobalIndex, 3> cells{1, 1, 1};
  Point lower;
  Point upper;
  /// Where the cells meet along each axis, with its ends; empty where they are even.
  std::array<std::vector<double>, 3> lines = {};
  /// For xmin, xmax, ymin and so on, whether the recipe's end is infinite. The box then only
  /// stands in for it, and reaches a little beyond all that is finite.
  std::array<bool, 6> is_open = {};

  explicit Grid(const Recipe& recipe);
  [[nodiscard]] bool has_open_ends() const { return is_open != std::array<bool, 6>{}; }
  /// Sets an axis's lines, and with them its ends and its cells.
  void set_lines(int axis, std::vector<double> places);
  [[nodiscard]] double cell_count() const;
  /// Whether `generate` can make it in parts.
  [[nodiscard]] bool is_divisible() const;
};

/// About so many even cells from the first place to the last, which also meet at the others.
std::vector<double> even_lines(const std::vector<double>& places, GlobalIndex cells);

/// Makes the mesh, or where the grid is divisible one of `parts` compact pieces of it.
Draft generate(const Grid& grid, int part = 0, int parts = 1);

/// The tag set of side `side` (xmin, xmax, ymin, ... zmax) is `side + 1`.
void add_box_tags(Draft& draft);

}  // namespace spdwg
