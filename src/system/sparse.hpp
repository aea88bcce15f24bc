// Building PETSc matrices from whole rows, with exact preallocation.
#pragma once

#include "core/adjacency.hpp"
#include "core/petsc.hpp"

namespace spdwg {

struct BlockLayout {
  int row_block = 1;
  int column_block = 1;
  int owned_columns = 0;  ///< in blocks
  GlobalIndex first_column = 0;
};

/// An empty matrix with room for just the block columns that each row of `pattern` lists. A
/// symmetric type keeps those of the upper triangle. `prefix` lets options choose another type.
/// Collective.
OwnedMat preallocate(MPI_Comm comm, const Rows<PetscInt>& pattern, const BlockLayout& layout,
                     MatType type = MATAIJ, const char* prefix = nullptr);

/// Sets one of this rank's block rows; `values` are by rows.
void set_row(Mat matrix, int row, std::span<const PetscInt> columns, const double* values);

void finish_assembly(Mat matrix);

/// Collects the rows of a small scalar matrix, summing entries in the same column.
class RowCollector {
 public:
  void add(GlobalIndex column, double value) {
    pending_.emplace_back(static_cast<PetscInt>(column), value);
  }
  void end_row();
  /// Collective.
  [[nodiscard]] OwnedMat build(MPI_Comm comm, int owned_columns, GlobalIndex first_column) const;

 private:
  std::vector<std::pair<PetscInt, double>> pending_;
  Rows<PetscInt> columns_;
  std::vector<double> values_;
};

}  // namespace spdwg
