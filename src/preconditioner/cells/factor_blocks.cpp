#include "preconditioner/cells/factor_blocks.hpp"

#include <Eigen/LU>
#include <bit>

namespace spdwg {

template <class Entry>
FactorBlocks<Entry>::FactorBlocks(const ShiftedOperator& shifted, const SweepOrder& order)
    : shifted_(shifted),
      order_(order),
      entries_(static_cast<std::size_t>(shifted.op.size) * shifted.op.size),
      stride_(entries_ + readable_rows<Entry>(shifted.op.size) - shifted.op.size),
      fresh_(stride_) {}

template <class Entry>
void FactorBlocks<Entry>::make_room(std::size_t blocks) {
  constexpr std::size_t most_hashes = 4096;
  if (borrowed_ + blocks >= std::numeric_limits<std::uint32_t>::max()) throw std::bad_alloc();
  places_.resize(order_.slots());
  own_ = std::make_unique_for_overwrite<Entry[]>(blocks * stride_);
  if constexpr (std::is_same_v<Entry, float>) {
    scales_.resize(order_.cells.size());
    recent_.resize(std::min(most_hashes, std::bit_ceil(blocks + 1)));
  }
}

template <class Entry>
FactorBlocks<Entry>::FactorBlocks(const ShiftedOperator& shifted, const SweepOrder& order,
                                  const Adjacency& pattern) requires std::is_same_v<Entry, float>
    : FactorBlocks(shifted, order) {
  on_each_rank(shifted.op.mesh.comm, [&] { make_room(order.slots()); });
  shifted.op.for_each_row(pattern, [&](int cell, const double* blocks) {
    const int row = order.positions[cell];
    const auto columns = pattern[cell];
    set_scale(row, blocks + (std::ranges::find(columns, cell) - columns.begin()) * entries_);
    for (int i = 0; i < count(columns); ++i)
      put(order.slot(row, order.positions[columns[i]]), blocks + i * entries_, scales_[row]);
  });
  fetch_ghosts(pattern);
  find_pivots();
}

template <class Entry>
FactorBlocks<Entry>::FactorBlocks(const ShiftedOperator& shifted, const SweepOrder& order,
                                  const BlockMatrix& matrix) requires std::is_same_v<Entry, double>
    : FactorBlocks(shifted, order) {
  matrix_ = &matrix;
  borrowed_ = matrix.pattern().values().size();
  on_each_rank(matrix.mesh.comm,
               [&] { make_room(order.ghost_rows.values().size() + order.cells.size()); });
  std::uint32_t place = 0;
  for (int cell = 0; cell < matrix.mesh.owned_cells; ++cell) {
    for (const int column : matrix.pattern()[cell])
      places_[order.slot(order.positions[cell], order.positions[column])] = place++;
  }
  fetch_ghosts(matrix.pattern());
  find_pivots();
}

template <class Entry>
FactorBlocks<Entry>::FactorBlocks(
    const ShiftedOperator& shifted,
    const FactorBlocks<double>& exact) requires std::is_same_v<Entry, float>
    : FactorBlocks(shifted, exact.order()) {
  make_room(order_.slots());
  for (int row = 0; row < count(order_.cells); ++row) {
    set_scale(row, exact[order_.diagonal_slot(row)]);
    const auto round = [&](std::size_t first, std::size_t number, double factor) {
      for (std::size_t slot = first; slot < first + number; ++slot) put(slot, exact[slot], factor);
    };
    round(order_.lower_slot(row), order_.lower[row].size(), scales_[row]);
    round(order_.upper_slot(row), order_.upper[row].size(), scales_[row]);
    round(order_.diagonal_slot(row), 1, scales_[row]);
    round(order_.pivot_slot(row), 1, 1 / scales_[row]);
  }
}

template <class Entry>
void FactorBlocks<Entry>::set_scale(int row, const double* diagonal) {
  const double largest = Eigen::Map<const Vector<any>>(diagonal, entries_).cwiseAbs().maxCoeff();
  scales_[row] = 1 / (largest + std::abs(shifted_.on_diagonal(order_.cells[row])));
}

template <class Entry>
template <class Given>
void FactorBlocks<Entry>::put(std::size_t slot, const Given* block, double factor) {
  if constexpr (std::is_same_v<Entry, double>) {
    places_[slot] = static_cast<std::uint32_t>(borrowed_ + kept_);
    std::copy_n(block, entries_, &own_[kept_++ * stride_]);
  } else {
    Eigen::Map<Eigen::ArrayXf> values(fresh_.data(), entries_);
    values =
        (factor *
         Eigen::Map<const Eigen::Array<Given, any, 1>>(block, entries_).template cast<double>())
            .template cast<float>();
    // Without its noise, what should be 0 is the same in all blocks.
    const float noise = 1e-11F * std::clamp(values.abs().maxCoeff(), 1e-20F, 1.0F);
    float* const fresh = fresh_.data();
    std::uint32_t hash = 0;
#pragma omp simd reduction(+ : hash)
    for (std::uint32_t i = 0; i < static_cast<std::uint32_t>(entries_); ++i) {
      fresh[i] = std::abs(fresh[i]) < noise ? 0 : fresh[i];
      hash += std::bit_cast<std::uint32_t>(fresh[i]) * (2 * i + 1);
    }
    auto& [last_hash, last] = recent_[(hash * 0x9e3779b1U >> 16U) & (recent_.size() - 1)];
    if (last == 0 || last_hash != hash ||
        !std::equal(fresh, fresh + entries_, &own_[(last - 1) * stride_])) {
      std::copy_n(fresh, stride_, &own_[slot * stride_]);
      std::tie(last_hash, last) = std::pair(hash, static_cast<std::uint32_t>(slot + 1));
    }
    places_[slot] = last - 1;
  }
}

template <class Entry>
void FactorBlocks<Entry>::fetch_ghosts(const Adjacency& pattern) {
  const DistributedMesh& mesh = shifted_.op.mesh;
  std::vector<Entry> block(entries_);
  mesh.update_ghosts(
      [&](int cell, Message& message) {
        const int row = order_.positions[cell];
        message.put(scale(row));
        for (const int column : pattern[cell])
          message.put_values<Entry>(
              {(*this)[order_.slot(row, order_.positions[column])], entries_});
      },
      [&](int cell, Message& message) {
        const int row = order_.positions[cell];
        const auto given = message.take<double>();
        if (!scales_.empty()) scales_[row] = given;
        for (const int column : order_.ghost_rows[cell - mesh.owned_cells]) {
          message.take_values<Entry>(block);
          if (column >= 0) put(order_.slot(row, order_.positions[column]), block.data(), 1);
        }
      });
}

template <class Entry>
void FactorBlocks<Entry>::find_pivots() {
  on_each_rank(shifted_.op.mesh.comm, [&] {
    if (shifted_.op.size == 4) return find_sized_pivots<4>();
    if (shifted_.op.size == 10) return find_sized_pivots<10>();
    find_sized_pivots<any>();
  });
}

// D_i = A_ii - the sum of A_ij D_j^-1 A_ji over the earlier neighbours.
template <class Entry>
template <int N>
void FactorBlocks<Entry>::find_sized_pivots() {
  using Block = Eigen::Matrix<Entry, N, N>;
  const int n = shifted_.op.size;
  const auto block = [&](std::size_t slot) { return Eigen::Map<const Block>((*this)[slot], n, n); };
  Block product;
  Block taken(n, n);
  Matrix<N, N> pivot;
  Matrix<N, N> inverse;
  for (int row = 0; row < count(order_.cells); ++row) {
    taken.setZero();
    std::size_t slot = order_.lower_slot(row);
    for (const int column : order_.lower[row]) {
      product.noalias() = times(block(order_.pivot_slot(column)), block(order_.slot(column, row)));
      taken.noalias() += times(block(slot++), product);
    }
    pivot = (block(order_.diagonal_slot(row)) - taken).template cast<double>();
    // The last pivot of a closed chain of cells would be all rounding, and may be 0.
    const double least = 8 * std::numeric_limits<Entry>::epsilon() * std::abs(taken(0, 0));
    pivot.diagonal().array() += scale(row) * shifted_.on_diagonal(order_.cells[row]);
    if constexpr (std::is_same_v<Entry, float>) pivot(0, 0) += least;
    inverse = pivot.inverse();
    put(order_.pivot_slot(row), inverse.data(), 1);
  }
}

template class FactorBlocks<float>;
template class FactorBlocks<double>;

}  // namespace spdwg
