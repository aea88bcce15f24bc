#pragma once

#include "system/conservative/block_matrix.hpp"

namespace spdwg {

/// The local cells, ghosts too, in the order of an incomplete factorisation, and which of its
/// neighbours come before each. Those are the ones that a front through the whole domain meets
/// first, whatever the partition. Within that, the order keeps to the cells' own, which is good for
/// the cache.
struct SweepOrder {
  /// `pattern` has the owned cells' rows. The ghosts' come from their owners, less the columns that
  /// are not here. Collective.
  SweepOrder(const DistributedMesh& mesh, const Numbering& numbers, const Adjacency& pattern);

  std::vector<int> cells;      ///< at each position
  std::vector<int> positions;  ///< of each cell
  Adjacency lower;             ///< for each position, those of its earlier neighbours, ascending
  Adjacency upper;             ///< and of its later ones, descending
  /// For each ghost, the columns of its owner's row as local cells, or -1.
  Adjacency ghost_rows;

  /// Each block has a slot: those of `lower`, those of `upper`, and two for each position.
  [[nodiscard]] std::size_t lower_slot(int row) const { return lower.offset(row); }
  [[nodiscard]] std::size_t upper_slot(int row) const {
    return lower.values().size() + upper.offset(row);
  }
  [[nodiscard]] std::size_t diagonal_slot(int row) const { return upper_slot(count(cells)) + row; }
  [[nodiscard]] std::size_t pivot_slot(int row) const { return diagonal_slot(row) + cells.size(); }
  [[nodiscard]] std::size_t slots() const { return pivot_slot(count(cells)); }
  /// That of two positions. The row must have the column.
  [[nodiscard]] std::size_t slot(int row, int column) const {
    if (row == column) return diagonal_slot(row);
    const auto listed = column < row ? lower[row] : upper[row];
    return (column < row ? lower_slot(row) : upper_slot(row)) +
           (std::find(listed.begin(), listed.end(), column) - listed.begin());
  }
};

}  // namespace spdwg
