// Cutting pieces along planes and along surfaces.
#pragma once

#include "mesh/cut/halving.hpp"
#include "mesh/cut/pieces.hpp"

namespace spdwg {

/// A vertex that is within this share of its piece's width from a surface counts as on it. Thinner
/// slivers would have faces whose bases are lost to rounding.
inline constexpr double snapping = 1e-7;

/// Cuts a piece where a coordinate has a value, but for slivers under the share `snap` of its
/// parent's `units`. Returns the parts, with their signs.
std::vector<std::pair<int, int>> cut_by_plane(Pieces& all, int piece, int axis, double at,
                                              const Point& units, double snap);

/// Halves the cells by their trees, and then cuts the pieces along each level in turn. The cap that
/// stands for a curved surface in a piece is a fan, whose apex is placed so that it holds the true
/// volume. `reads_data` says for each level whether its sign depends on the cell arrays. Returns
/// each cell's pieces.
std::vector<std::vector<int>> cut_by_levels(Pieces& all, const Box& bounds,
                                            const std::vector<Level>& levels,
                                            const std::vector<char>& reads_data,
                                            const Halving& halving);

/// What Piece::sides becomes with one more level.
inline std::uint64_t with_side(std::uint64_t sides, int level, bool is_negative) {
  return mixed(sides, 2 * level + (is_negative ? 1 : 0));
}

}  // namespace spdwg
