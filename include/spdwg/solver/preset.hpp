#pragma once

namespace spdwg {

/// A set of PETSc options. Any that the user gives win over it.
enum class Preset {
  automatic,  ///< by size and dimension; goes on with something stronger if it stalls
  direct,     ///< fieldsplit, with sparse Cholesky for the dual block
  iterative,  ///< fieldsplit, with the auxiliary-space cycle for the dual block
  lu,         ///< the paper's system as it stands, factored whole: the baseline
  coupled,    ///< the auxiliary-space cycle on both fields at once: the fastest on large problems
};

}  // namespace spdwg
