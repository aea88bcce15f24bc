#include "system/conservative/block_matrix.hpp"

#include "core/sorted.hpp"
#include "core/vectors.hpp"
#include "system/sparse.hpp"

namespace spdwg {

CellGhosts::CellGhosts(const DistributedMesh& mesh, int block_size)
    : cells(number_cells(mesh)),
      halo_(mesh.comm, cells, block_size),
      values_((mesh.local.cells.size() - mesh.owned_cells) * block_size) {}

std::span<const double> CellGhosts::of(std::span<const double> x) {
  halo_.fetch(x, values_);
  return values_;
}

BlockMatrix::BlockMatrix(const DistributedMesh& on, int block_size, Adjacency pattern)
    : mesh(on),
      size(block_size),
      pattern_(std::move(pattern)),
      ghosts_(std::make_shared<CellGhosts>(mesh, size)) {
  on_each_rank(mesh.comm, [&] { values_.resize(pattern_.values().size() * size * size); });
}

template <class Take>
void BlockMatrix::for_each_product(std::span<const double> x, const Take& take) const {
  const double* ghosts = ghosts_of(x).data();
  with_block_size(size, [&](auto fixed) {
    with_widest_vectors([&](auto) {
      constexpr int known = fixed();
      const std::size_t n = known > 0 ? known : size;
      const int owned = mesh.owned_cells;
      const double* block = values_.data();
      for (int row = 0; row < owned; ++row) {
        if (pattern_[row].empty()) continue;
        std::array<double, (known > 0 ? known : largest_block)> sum;
        std::fill_n(sum.begin(), n, 0);
        for (const int column : pattern_[row]) {
          const double* part = column < owned ? &x[column * n] : ghosts + (column - owned) * n;
          add_block_product<known>(size, 1, block, part, sum.data());
          block += n * n;
        }
        for (std::size_t i = 0; i < n; ++i) take(row * n + i, sum[i]);
      }
    });
  });
  check(PetscLogFlops(2.0 * static_cast<double>(values_.size())));
}

void BlockMatrix::multiply(std::span<const double> x, std::span<double> y,
                           std::span<const double> b) const {
  for_each_product(x, [&](std::size_t i, double sum) { y[i] = b.empty() ? sum : b[i] - sum; });
}

void BlockMatrix::add_product(double factor, std::span<const double> x, std::span<double> y) const {
  for_each_product(x, [&](std::size_t i, double sum) { y[i] += factor * sum; });
}

OwnedMat BlockMatrix::to_petsc(std::span<const double> shift, MatType type) const {
  Rows<PetscInt> global;
  for (int row = 0; row < mesh.owned_cells; ++row) {
    for (const int column : pattern_[row])
      global.push(static_cast<PetscInt>(cells().global[column]));
    global.end_row();
  }
  OwnedMat matrix =
      preallocate(mesh.comm, global, {size, size, mesh.owned_cells, cells().first}, type);
  std::vector<double> by_rows;
  for (int row = 0; row < mesh.owned_cells; ++row) {
    const int width = count(global[row]) * size;
    const double* blocks = block(pattern_.offset(row));
    by_rows.resize(static_cast<std::size_t>(width) * size);
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < width; ++j) by_rows[i * width + j] = blocks[j * size + i];
      if (!shift.empty())
        by_rows[i * width + find_sorted(pattern_[row], row) * size + i] += shift[row];
    }
    set_row(matrix, row, global[row], by_rows.data());
  }
  finish_assembly(matrix);
  return matrix;
}

}  // namespace spdwg
