#pragma once

#include <memory>

#include "element/spaces.hpp"
#include "partition/halo.hpp"

namespace spdwg {

/// Calls `work` with the block size as a std::integral_constant: itself if it is common, or else
/// -1.
template <class Work>
auto with_block_size(int size, const Work& work) {
  if (size == 3) return work(std::integral_constant<int, 3>{});
  if (size == 4) return work(std::integral_constant<int, 4>{});
  if (size == 6) return work(std::integral_constant<int, 6>{});
  if (size == 10) return work(std::integral_constant<int, 10>{});
  return work(std::integral_constant<int, -1>{});
}

/// Adds `sign` times a square block, stored by columns, times x to `sum`. N is n, or -1.
template <int N, class Real>
[[gnu::always_inline]] inline void add_block_product(int n, double sign,
                                                     const Real* __restrict block,
                                                     const double* __restrict x,
                                                     double* __restrict sum) {
  if constexpr (N > 0) n = N;
  for (int j = 0; j < n; ++j) {
    const double factor = sign * x[j];
#pragma omp simd
    for (int i = 0; i < n; ++i) sum[i] += block[j * n + i] * factor;
  }
}

/// The most unknowns in a cell: those of two degrees beyond the highest, for error bars.
inline constexpr int largest_block = polynomial_count(3, highest_conservative_degree + 1);

/// The numbers of a rank's cells, and the ghosts' part of vectors with a block for each cell.
class CellGhosts {
 public:
  /// Collective.
  CellGhosts(const DistributedMesh& mesh, int block_size);

  const Numbering cells;
  /// Valid until the next call. Collective.
  std::span<const double> of(std::span<const double> x);

 private:
  Halo halo_;
  std::vector<double> values_;
};

/// A square block for each pair of coupled cells. A rank has the rows of its own cells, and columns
/// are local cell numbers. It keeps a reference to the mesh.
class BlockMatrix {
 public:
  /// All zero. Each row of `pattern` is sorted, and has its diagonal unless it is empty.
  /// Collective.
  BlockMatrix(const DistributedMesh& on, int block_size, Adjacency pattern);

  const DistributedMesh& mesh;
  const int size;  ///< of a block

  [[nodiscard]] const Adjacency& pattern() const { return pattern_; }
  [[nodiscard]] const Numbering& cells() const { return ghosts_->cells; }
  [[nodiscard]] const std::shared_ptr<CellGhosts>& ghosts() const { return ghosts_; }
  /// The unknowns of this rank.
  [[nodiscard]] std::size_t rows() const { return pattern_.size() * size; }

  /// The block at a place in the pattern, by columns.
  [[nodiscard]] const double* block(std::size_t place) const {
    return &values_[place * size * size];
  }
  /// Where a row has this column. It must have it.
  [[nodiscard]] std::size_t place(int row, int column) const {
    const auto columns = pattern_[row];
    return pattern_.offset(row) +
           (std::find(columns.begin(), columns.end(), column) - columns.begin());
  }
  double* at(int row, int column) { return &values_[place(row, column) * size * size]; }

  /// The ghosts' part of a vector, valid until the next call. Collective.
  std::span<const double> ghosts_of(std::span<const double> x) const { return ghosts_->of(x); }
  /// Sets y to A x, or if `b` is given to b - A x. Collective.
  void multiply(std::span<const double> x, std::span<double> y,
                std::span<const double> b = {}) const;
  /// Adds `factor` times A x to y. Collective.
  void add_product(double factor, std::span<const double> x, std::span<double> y) const;

  /// A copy for PETSc's preconditioners, with `shift[cell]` added along the diagonal. Collective.
  [[nodiscard]] OwnedMat to_petsc(std::span<const double> shift = {}, MatType type = MATAIJ) const;

 private:
  // Calls `take(i, sum)` with each entry of the product, in the rows that are not empty.
  template <class Take>
  void for_each_product(std::span<const double> x, const Take& take) const;

  Adjacency pattern_;
  std::shared_ptr<CellGhosts> ghosts_;
  std::vector<double> values_;
};

}  // namespace spdwg
