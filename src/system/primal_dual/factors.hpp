#pragma once

#include "element/dense.hpp"
#include "element/spaces.hpp"

namespace spdwg {

/// This rank's rows of the paper's system, in the factored form that Condenser describes:
///
///   [ diag(d) + sum_T U_T' J U_T   (H U)'   ]
///   [ H U                          interior ]
///
/// Uncondensed, the sum is absent and H = I. A rank computes its own cells, and gets the U_T of its
/// ghosts from their owners.
struct Factors {
  int n0 = 0;
  int nf = 0;
  int rank = 0;       ///< rows of U_T
  int cell_size = 0;  ///< rows of H

  /// For each face, a 2 `rank` x nf matrix: its columns of U_T in its two cells, one above the
  /// other.
  std::vector<double> coupling = {};
  std::vector<double> diagonal = {};
  std::vector<double> mixing = {};  ///< H, for each owned cell

  /// Where `columns` start in `coupling`.
  template <class S = AnySizes>
  [[nodiscard]] static std::size_t offset(int slot, int side, int face_size, int rows) {
    return (static_cast<std::size_t>(slot) * 2 * (S::nf == any ? face_size : S::nf) + side) *
           (S::nf == any ? rows : S::cell);
  }
  /// A face's columns of U_T for the cell on one side of it.
  template <class S = AnySizes>
  [[nodiscard]] auto columns(int slot, int side) const {
    return Eigen::Map<const Matrix<S::cell, S::nf>, 0, Eigen::OuterStride<S::two_cells>>(
        coupling.data() + offset<S>(slot, side, nf, rank), rank, nf,
        Eigen::OuterStride<S::two_cells>(2 * rank));
  }
  [[nodiscard]] Eigen::Map<const Matrix<any, any>> mixing_of(int cell) const {
    return {mixing.data() + static_cast<std::size_t>(cell) * cell_size * rank, cell_size, rank};
  }

  /// Adds U_a' J U_b, for two faces of one cell, to `block`.
  template <class S, class Block>
  void add_product(int slot_a, int side_a, int slot_b, int side_b, Block&& block) const {
    const auto a = columns<S>(slot_a, side_a);
    const auto b = columns<S>(slot_b, side_b);
    if constexpr (S::nf == any) {
      block.noalias() += a.bottomRows(rank - n0).transpose() * b.bottomRows(rank - n0);
      block.noalias() -= a.topRows(n0).transpose() * b.topRows(n0);
    } else {
      constexpr int padded = (S::nf + 3) / 4 * 4;  // to fill whole vector registers
      Matrix<padded, S::cell> left = Matrix<padded, S::cell>::Zero();
      left.template topRows<S::nf>() = a.transpose();
      left.template leftCols<S::n0>() *= -1;
      for (int j = 0; j < S::nf; ++j) {
        Vector<padded> column = b(0, j) * left.col(0);
        for (int i = 1; i < S::cell; ++i) column += b(i, j) * left.col(i);
        block.col(j) += column.template head<S::nf>();
      }
    }
  }
};

}  // namespace spdwg
