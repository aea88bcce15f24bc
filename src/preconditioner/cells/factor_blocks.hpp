#pragma once

#include <cstdint>

#include "preconditioner/cells/smoother.hpp"
#include "preconditioner/cells/sweep_order.hpp"

namespace spdwg {

/// How many rows may be read of a block's column: floats come in whole fours.
template <class Entry>
constexpr std::size_t readable_rows(std::size_t rows) {
  return std::is_same_v<Entry, float> ? (rows + 3) / 4 * 4 : rows;
}

/// The blocks of an incomplete factorisation, one for each slot of a SweepOrder: the operator's own
/// without the shift, and the inverses of the pivots D.
///
/// In doubles it borrows a matrix's blocks. In floats each row is scaled, since its units may be
/// beyond their range, and equal blocks are kept once: on a grid with constant coefficients, so few
/// that they stay in the cache. It keeps references to the order and to that matrix.
template <class Entry>
class FactorBlocks {
 public:
  /// Collective.
  FactorBlocks(const ShiftedOperator& shifted, const SweepOrder& order,
               const Adjacency& pattern) requires std::is_same_v<Entry, float>;
  /// Collective.
  FactorBlocks(const ShiftedOperator& shifted, const SweepOrder& order,
               const BlockMatrix& matrix) requires std::is_same_v<Entry, double>;
  /// Rounds factors that have been found in doubles.
  FactorBlocks(const ShiftedOperator& shifted,
               const FactorBlocks<double>& exact) requires std::is_same_v<Entry, float>;

  [[nodiscard]] const Entry* operator[](std::size_t slot) const {
    const std::size_t place = places_[slot];
    if constexpr (std::is_same_v<Entry, double>) {
      if (place < borrowed_) return matrix_->block(place);
      return &own_[(place - borrowed_) * stride_];
    } else {
      return &own_[place * stride_];
    }
  }
  /// What the row at a position has been multiplied by.
  [[nodiscard]] double scale(int row) const { return scales_.empty() ? 1 : scales_[row]; }
  [[nodiscard]] const SweepOrder& order() const { return order_; }

 private:
  FactorBlocks(const ShiftedOperator& shifted, const SweepOrder& order);

  void make_room(std::size_t blocks);
  void set_scale(int row, const double* diagonal);
  template <class Given>
  void put(std::size_t slot, const Given* block, double factor);
  void fetch_ghosts(const Adjacency& pattern);
  void find_pivots();
  template <int N>
  void find_sized_pivots();

  ShiftedOperator shifted_;
  const SweepOrder& order_;
  std::size_t entries_;  // in a block
  std::size_t stride_;
  const BlockMatrix* matrix_ = nullptr;
  std::size_t borrowed_ = 0;
  std::size_t kept_ = 0;
  std::vector<std::uint32_t> places_;
  std::unique_ptr<Entry[]> own_;  // pages that are never written to cost nothing
  std::vector<double> scales_;
  // By their hashes, the hash and one more than the place of blocks that have been kept lately.
  std::vector<std::pair<std::uint32_t, std::uint32_t>> recent_;
  std::vector<Entry> fresh_;
};

}  // namespace spdwg
