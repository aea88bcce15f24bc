// The further solves behind error bars and marking. All are in the conservative form, and leave the
// user's PETSc options aside. All calls are collective.
#pragma once

#include "analysis/numbers.hpp"
#include "solver/steady.hpp"
#include "study/shared_mesh.hpp"

namespace spdwg {

/// Sets the numbers' bars, if the problem asks for them and they can be afforded. Returns whether
/// it did.
bool estimate_errors(const SharedMesh& shared, const Discretisation& posed, const Probes& probes,
                     const Fields& answer, Numbers& numbers, const Reporter& reporter);

/// Solves the transposed problem for the sum of the numbers, each with a weight. In time and for
/// rates it is that of the Laplace transform, at the rate of the number that weighs most.
std::optional<Fields> solve_dual(const Discretisation& posed, const Probes& probes,
                                 const Fields& answer, const Numbers& numbers,
                                 const std::vector<double>& weights);

/// The relative error that a solve may have left.
double solver_error(const SolveReport& report);

}  // namespace spdwg
