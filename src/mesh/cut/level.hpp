// Surfaces, as the cutter knows them.
#pragma once

#include <functional>
#include <optional>
#include <utility>

#include "core/point.hpp"

namespace spdwg {

/// What is known of a surface inside a box.
struct Sight {
  enum Kind {
    absent,  ///< it does not pass through
    simple,  ///< at most one sheet does, which the signs at the corners show
    tangled  ///< a second sheet, or a small closed one, may lie between the corners
  };
  Kind kind = simple;
  int axis = 0;  ///< if it is tangled: across which halving the box helps most
};

/// A surface, on which a function changes its sign.
struct Level {
  /// Only the sign counts, and a NaN counts as positive. A smooth function is found the fastest. A
  /// batch has the user's cell arrays, and no anchors.
  std::function<void(const Batch&, std::span<double>)> evaluate;
  /// The answer must depend on the box and the data alone, and not on the rank. With none, the
  /// surface is simple everywhere.
  std::function<Sight(const Box&, CellData)> look = {};
  bool is_on_walls = false;  ///< it divides only the walls, and no cells
};

}  // namespace spdwg
