#include "system/sparse.hpp"

#include <algorithm>

namespace spdwg {

OwnedMat preallocate(MPI_Comm comm, const Rows<PetscInt>& pattern, const BlockLayout& layout,
                     MatType type, const char* prefix) {
  const int rows = count(pattern);
  // Entries inside and outside the diagonal block, and the same for the upper triangle.
  std::array<std::vector<PetscInt>, 4> counts;
  for (auto& list : counts) list.assign(rows + 1, 0);
  for (int row = 0; row < rows; ++row) {
    for (const PetscInt column : pattern[row]) {
      const GlobalIndex place = column - layout.first_column;
      const int outside = place < 0 || place >= layout.owned_columns ? 1 : 0;
      ++counts[outside][row];
      if (place >= row) ++counts[2 + outside][row];
    }
  }
  OwnedMat matrix;
  check(MatCreate(comm, matrix.out()));
  check(MatSetSizes(matrix, static_cast<PetscInt>(rows) * layout.row_block,
                    static_cast<PetscInt>(layout.owned_columns) * layout.column_block, PETSC_DECIDE,
                    PETSC_DECIDE));
  check(MatSetBlockSizes(matrix, layout.row_block, layout.column_block));
  check(MatSetType(matrix, type));
  if (prefix != nullptr) {
    check(MatSetOptionsPrefix(matrix, prefix));
    check(MatSetFromOptions(matrix));
  }
  check(MatXAIJSetPreallocation(matrix, PETSC_DECIDE, counts[0].data(), counts[1].data(),
                                counts[2].data(), counts[3].data()));
  check(MatSetUp(matrix));
  check(MatSetOption(matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  return matrix;
}

void set_row(Mat matrix, int row, std::span<const PetscInt> columns, const double* values) {
  PetscInt first = 0;
  PetscInt row_block = 1;
  PetscInt column_block = 1;
  check(MatGetOwnershipRange(matrix, &first, nullptr));
  check(MatGetBlockSizes(matrix, &row_block, &column_block));
  const PetscInt global = first / row_block + row;
  check(MatSetValuesBlocked(matrix, 1, &global, count(columns), columns.data(), values,
                            INSERT_VALUES));
}

void finish_assembly(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

void RowCollector::end_row() {
  std::sort(pending_.begin(), pending_.end(),
            [](const auto& a, const auto& b) { return a.first < b.first; });
  for (std::size_t i = 0; i < pending_.size(); ++i) {
    if (i == 0 || pending_[i].first != pending_[i - 1].first) {
      columns_.push(pending_[i].first);
      values_.push_back(0);
    }
    values_.back() += pending_[i].second;
  }
  columns_.end_row();
  pending_.clear();
}

OwnedMat RowCollector::build(MPI_Comm comm, int owned_columns, GlobalIndex first_column) const {
  OwnedMat matrix = preallocate(comm, columns_, {1, 1, owned_columns, first_column});
  for (int row = 0; row < count(columns_); ++row) {
    if (!columns_[row].empty())
      set_row(matrix, row, columns_[row], values_.data() + columns_.offset(row));
  }
  finish_assembly(matrix);
  return matrix;
}

}  // namespace spdwg
