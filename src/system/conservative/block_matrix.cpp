#include "system/conservative/block_matrix.hpp"

#include "core/sorted.hpp"
#include "system/sparse.hpp"

namespace spdwg {

BlockMatrix::BlockMatrix(const DistributedMesh& on, int block_size, Adjacency pattern)
    : mesh(on),
      size(block_size),
      pattern_(std::move(pattern)),
      cells_(number_cells(mesh)),
      halo_(std::make_unique<Halo>(mesh.comm, cells_, size)) {
  on_each_rank(mesh.comm, [&] {
    values_.resize(pattern_.values().size() * size * size);
    ghosts_.resize(mesh.local.cells.size() * size - rows());
  });
}

BlockMatrix::BlockMatrix(const BlockMatrix& other, std::span<const double> shift)
    : BlockMatrix(other.mesh, other.size, other.pattern_) {
  values_ = other.values_;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    double* diagonal = at(cell, cell);
    for (int i = 0; i < size; ++i) diagonal[i * size + i] += shift[cell];
  }
}

std::span<const double> BlockMatrix::ghosts_of(std::span<const double> x) const {
  halo_->fetch(x, ghosts_);
  return ghosts_;
}

void BlockMatrix::multiply(std::span<const double> x, std::span<double> y,
                           std::span<const double> b) const {
  const double* ghosts = ghosts_of(x).data();
  with_block_size(size, [&](auto fixed) {
    constexpr int known = fixed();
    const std::size_t n = known > 0 ? known : size;
    const int owned = mesh.owned_cells;
    const double* block = values_.data();
    for (int row = 0; row < owned; ++row) {
      std::array<double, (known > 0 ? known : largest_block)> sum{};
      for (const int column : pattern_[row]) {
        const double* part = column < owned ? &x[column * n] : ghosts + (column - owned) * n;
        add_block_product<known>(size, 1, block, part, sum.data());
        block += n * n;
      }
      for (std::size_t i = 0; i < n; ++i)
        y[row * n + i] = b.empty() ? sum[i] : b[row * n + i] - sum[i];
    }
  });
  check(PetscLogFlops(2.0 * static_cast<double>(values_.size())));
}

OwnedMat BlockMatrix::to_petsc(std::span<const double> shift, MatType type) const {
  Rows<PetscInt> global;
  for (int row = 0; row < mesh.owned_cells; ++row) {
    for (const int column : pattern_[row])
      global.push(static_cast<PetscInt>(cells_.global[column]));
    global.end_row();
  }
  OwnedMat matrix =
      preallocate(mesh.comm, global, {size, size, mesh.owned_cells, cells_.first}, type);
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
