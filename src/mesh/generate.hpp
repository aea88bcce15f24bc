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
};

/// A recipe, checked and with its defaults filled in.
struct Grid {
  Generator generator = Generator::triangles;
  int dim = 2;
  std::array<GlobalIndex, 3> cells{1, 1, 1};
  Point lower;
  Point upper;

  explicit Grid(const Recipe& recipe);
  [[nodiscard]] double cell_count() const;
  /// Whether `generate` can make it in parts.
  [[nodiscard]] bool is_divisible() const;
};

/// Makes the mesh, or where the grid is divisible one of `parts` compact pieces of it.
Draft generate(const Grid& grid, int part = 0, int parts = 1);

/// The tag set of side `side` (xmin, xmax, ymin, ... zmax) is `side + 1`.
void add_box_tags(Draft& draft);

}  // namespace spdwg
