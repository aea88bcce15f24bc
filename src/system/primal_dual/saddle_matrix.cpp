#include "system/primal_dual/saddle_matrix.hpp"

#include "core/sorted.hpp"
#include "system/sparse.hpp"

namespace spdwg {
namespace {

// For each of `rows` rows, the global numbers of the faces of the cells that `cells(row)` lists.
template <class Cells>
Rows<PetscInt> face_pattern(const DistributedMesh& mesh, int rows, const Cells& cells) {
  Rows<PetscInt> pattern;
  std::vector<PetscInt> columns;
  for (int row = 0; row < rows; ++row) {
    columns.clear();
    for (const int cell : cells(row)) {
      if (cell >= count(mesh.local.cells)) continue;
      for (const int face : mesh.local.cell_faces[cell])
        columns.push_back(static_cast<PetscInt>(mesh.faces.global[face]));
    }
    sort_unique(columns);
    pattern.add_row(columns);
  }
  return pattern;
}

// Calls `fill(row, columns, values)` for each block row. `values` is the row's transpose, zeroed.
template <class Fill>
void fill_rows(Mat matrix, const Rows<PetscInt>& pattern, const BlockLayout& layout,
               const Fill& fill) {
  Table<any> table;
  for (int row = 0; row < count(pattern); ++row) {
    auto values = table.resize(count(pattern[row]) * layout.column_block, layout.row_block);
    values.setZero();
    fill(row, pattern[row], values);
    set_row(matrix, row, pattern[row], values.data());
  }
  finish_assembly(matrix);
}

template <class S>
OwnedMat dual_block(const LocalSystem& system, const Factors& factors, MatType type, bool pinned) {
  const DistributedMesh& mesh = system.mesh;
  const int nf = system.nf;
  const BlockLayout layout{nf, nf, mesh.faces.owned, mesh.faces.first};
  const auto pattern =
      face_pattern(mesh, mesh.faces.owned, [&](int slot) { return system.sides()[slot]; });
  OwnedMat matrix = preallocate(mesh.comm, pattern, layout, type, "dual_");
  PetscBool upper = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(reinterpret_cast<PetscObject>(static_cast<Mat>(matrix)), &upper,
                                  MATSEQSBAIJ, MATMPISBAIJ, ""));
  if (upper == PETSC_TRUE) check(MatSetOption(matrix, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  fill_rows(matrix, pattern, layout, [&](int slot, auto columns, auto& values) {
    const GlobalIndex row = mesh.faces.first + slot;
    const auto block = [&](GlobalIndex column) {
      return values.template block<S::nf, S::nf>(find_sorted(columns, column) * nf, 0, nf, nf);
    };
    block(row).diagonal() = block_of<S::nf>(factors.diagonal, slot, nf);
    if (pinned && row == 0) block(row)(0, 0) += 1;
    for (int side = 0; side < 2; ++side) {
      const int cell = system.sides()[slot][side];
      if (cell == count(mesh.local.cells)) continue;
      for (const int face : mesh.local.cell_faces[cell]) {
        if (upper == PETSC_TRUE && mesh.faces.global[face] < row) continue;
        factors.add_product<S>(mesh.faces.slot[face], system.side_of(cell, face), slot, side,
                               block(mesh.faces.global[face]));
      }
    }
  });
  if (upper == PETSC_TRUE) check(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
  return matrix;
}

// The dual block before condensation, where the faces' unknowns meet only the cells'.
OwnedMat diagonal_block(const LocalSystem& system, const Factors& factors, bool pinned) {
  const GlobalIndex first = system.mesh.faces.first * system.nf;
  const int rows = system.mesh.faces.owned * system.nf;
  RowCollector collector;
  for (int row = 0; row < rows; ++row) {
    collector.add(first + row, factors.diagonal[row] + (pinned && first + row == 0 ? 1 : 0));
    collector.end_row();
  }
  return collector.build(system.mesh.comm, rows, first);
}

OwnedMat coupling_block(const LocalSystem& system, const Factors& factors) {
  const DistributedMesh& mesh = system.mesh;
  const int size = system.cell_size;
  const BlockLayout layout{size, system.nf, mesh.faces.owned, mesh.faces.first};
  const auto pattern =
      face_pattern(mesh, mesh.owned_cells, [](int cell) { return std::array{cell}; });
  OwnedMat matrix = preallocate(mesh.comm, pattern, layout);
  fill_rows(matrix, pattern, layout, [&](int cell, auto columns, auto& values) {
    for (const int face : mesh.local.cell_faces[cell]) {
      auto block =
          values.middleRows(find_sorted(columns, mesh.faces.global[face]) * system.nf, system.nf);
      const auto u = factors.columns(mesh.faces.slot[face], system.side_of(cell, face));
      if (system.reduction.condensed) {
        block.noalias() = u.transpose() * factors.mixing_of(cell).transpose();
      } else {
        block = u.transpose() * block_of(system.cell_scale(), cell, size).asDiagonal();
      }
    }
  });
  return matrix;
}

OwnedMat cell_block(const LocalSystem& system, const std::vector<double>& interior) {
  const DistributedMesh& mesh = system.mesh;
  const int size = system.cell_size;
  const BlockLayout layout{size, size, mesh.owned_cells, sum_below(mesh.comm, mesh.owned_cells)};
  Rows<PetscInt> pattern;
  for (int cell = 0; cell < mesh.owned_cells; ++cell)
    pattern.add_row({static_cast<PetscInt>(layout.first_column + cell)});
  OwnedMat matrix = preallocate(mesh.comm, pattern, layout);
  fill_rows(matrix, pattern, layout, [&](int cell, auto, auto& values) {
    values.reshaped() = block_of(interior, cell, size * size);
  });
  return matrix;
}

}  // namespace

OwnedMat assemble_matrix(const LocalSystem& system, const Factors& factors,
                         const std::vector<double>& interior, DualStorage storage, bool pinned) {
  const MatType type =
      storage == DualStorage::lean || storage == DualStorage::symmetric ? MATSBAIJ : MATAIJ;
  const OwnedMat dual = !system.reduction.condensed
                            ? diagonal_block(system, factors, pinned)
                            : with_sizes(system.posed.spaces, [&]<class S>(S) {
                                return dual_block<S>(system, factors, type, pinned);
                              });
  const OwnedMat coupling = coupling_block(system, factors);
  const OwnedMat cells = cell_block(system, interior);
  OwnedMat transposed;
  if (storage == DualStorage::lean) {
    check(MatCreateTranspose(coupling, transposed.out()));
  } else {
    check(MatTranspose(coupling, MAT_INITIAL_MATRIX, transposed.out()));
  }

  std::array<Mat, 4> blocks{dual, transposed, coupling, cells};
  OwnedMat nest;
  check(MatCreateNest(system.mesh.comm, 2, nullptr, 2, nullptr, blocks.data(), nest.out()));
  finish_assembly(nest);
  if (storage != DualStorage::whole) return nest;
  OwnedMat whole;
  check(MatConvert(nest, MATAIJ, MAT_INITIAL_MATRIX, whole.out()));
  check(MatSetOption(whole, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatSetOption(whole, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  return whole;
}

}  // namespace spdwg
