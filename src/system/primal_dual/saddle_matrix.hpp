#pragma once

#include "system/primal_dual/local_system.hpp"

namespace spdwg {

/// How the matrix is held.
enum class DualStorage {
  lean,       ///< as `symmetric`, but B' only refers to B
  symmetric,  ///< a MatNest whose dual block is SBAIJ: the upper triangle, in face blocks
  scalars,    ///< the same with AIJ, which all of PETSc's preconditioners take
  whole,      ///< one AIJ matrix
};

/// Assembles [A B'; B -C]. Each rank has its faces' unknowns and then its cells'. Collective.
///
/// With no Dirichlet face, constants are in the kernel of A and B. `pinned` then adds 1 to A's
/// first entry, which picks the solution whose first unknown is 0 and lets A be factored.
OwnedMat assemble_matrix(const LocalSystem& system, const Factors& factors,
                         const std::vector<double>& interior, DualStorage storage, bool pinned);

}  // namespace spdwg
