#pragma once

namespace spdwg {

/// A set of PETSc options. Any that the user gives win over it.
enum class Preset {
  automatic,  ///< by size and dimension; goes on with something stronger if it stalls
  direct,     ///< fieldsplit, with sparse Cholesky for the dual block
  iterative,  ///< fieldsplit, with the auxiliary-space cycle: the one that scales
  lu,         ///< the paper's system as it stands, factored whole: the baseline
};

}  // namespace spdwg
