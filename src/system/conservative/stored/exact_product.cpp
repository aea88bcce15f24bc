// This file is compiled without contraction, which would undo the compensation.
#include "system/conservative/stored/exact_product.hpp"

#include <cmath>

#include "core/two_sum.hpp"
#include "core/vectors.hpp"

namespace spdwg {

ExactProduct::ExactProduct(BlockMatrix& matrix, bool transposed, std::span<const double> leaks)
    : matrix_(matrix), transposed_(transposed) {
  const DistributedMesh& mesh = matrix.mesh;
  const std::size_t n = matrix.size;
  const std::size_t stride = transposed ? 1 : n;
  std::vector<double> sums(leaks.begin(), leaks.end());
  sums.resize(mesh.local.cells.size() * n);
  remainders_.resize(sums.size());
  for (int row = 0; row < mesh.owned_cells; ++row) {
    std::size_t place = matrix.pattern().offset(row);
    for (const int column : matrix.pattern()[row]) {
      const double* block = matrix.block(place++);
      const std::size_t first = (transposed ? row : column) * n;
      for (std::size_t j = 0; j < n && column != row; ++j)
        accumulate(sums[first + j], remainders_[first + j], -block[j * stride]);
    }
  }
  mesh.gather_ghosts(
      [&](int cell, Message& message) {
        for (std::size_t j = cell * n; j < (cell + 1) * n; ++j)
          message.put(std::array{sums[j], remainders_[j]});
      },
      [&](int cell, Message& message) {
        for (std::size_t j = cell * n; j < (cell + 1) * n; ++j) {
          for (const double part : message.take<std::array<double, 2>>())
            accumulate(sums[j], remainders_[j], part);
        }
      });
  remainders_.resize(matrix.rows());
  for (int row = 0; row < mesh.owned_cells; ++row) {
    if (matrix.pattern()[row].empty()) continue;
    double* block = matrix.at(row, row);
    for (std::size_t j = 0; j < n; ++j) {
      renormalise(sums[row * n + j], remainders_[row * n + j]);
      block[j * stride] = sums[row * n + j];
    }
  }
}

void ExactProduct::residual(std::span<const double> b, std::span<const double> high,
                            std::span<const double> low, std::span<double> r) const {
  const int owned = matrix_.mesh.owned_cells;
  const bool wide = any_rank(matrix_.mesh.comm, !low.empty());
  const auto fetched = wide ? matrix_.ghosts_of(low) : std::span<const double>();
  const std::vector<double> low_ghosts(fetched.begin(), fetched.end());
  const auto high_ghosts = matrix_.ghosts_of(high);
  const auto multiply = [&](auto fixed) {
    constexpr int known = fixed();
    const std::size_t n = known > 0 ? known : matrix_.size;
    for (int row = 0; row < owned; ++row) {
      std::array<double, (known > 0 ? known : largest_block)> sum;
      decltype(sum) lost;
      std::fill_n(sum.begin(), n, 0);
      std::fill_n(lost.begin(), n, 0);
      std::size_t place = matrix_.pattern().offset(row);
      for (const int column : matrix_.pattern()[row]) {
        const double* block = matrix_.block(place++);
        const std::size_t first = (column < owned ? column : column - owned) * n;
        const double* x = &(column < owned ? high : high_ghosts)[first];
        for (std::size_t j = 0; j < n; ++j) {
#pragma omp simd
          for (std::size_t i = 0; i < n; ++i) {
            const double product = block[j * n + i] * x[j];
            lost[i] += std::fma(block[j * n + i], x[j], -product);
            accumulate(sum[i], lost[i], product);
          }
        }
        if (wide) {
          add_block_product<known>(matrix_.size, 1, block,
                                   column < owned ? &low[first] : &low_ghosts[first], lost.data());
        }
      }
      for (std::size_t j = 0; j < n; ++j)
        lost[transposed_ ? j : 0] +=
            remainders_[row * n + j] * high[row * n + (transposed_ ? 0 : j)];
      for (std::size_t i = 0; i < n; ++i)
        r[row * n + i] = ((b.empty() ? 0 : b[row * n + i]) - sum[i]) - lost[i];
    }
  };
  with_block_size(matrix_.size,
                  [&](auto fixed) { with_widest_vectors([&](auto) { multiply(fixed); }); });
}

}  // namespace spdwg
