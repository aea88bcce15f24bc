#pragma once

#include "solver/time/shifted.hpp"

namespace spdwg {

/// A matrix whose columns are this rank's parts of long vectors, or a small one that all ranks
/// have.
using Columns = Matrix<any, any>;

/// a' b, summed over the ranks. Collective.
Columns inner_products(MPI_Comm comm, const Eigen::Ref<const Columns>& a,
                       const Eigen::Ref<const Columns>& b);

/// Makes a vector orthogonal to the orthonormal columns of `basis` and appends it, unless it was in
/// their span. Collective.
void extend_basis(MPI_Comm comm, Columns& basis, Vector<any> vector);

/// The root of the cell's measure, for each unknown. Coefficients that are multiplied by it have
/// the L2 norm as their Euclidean one, and the rates' vectors are all scaled so.
Vector<any> scales_of(const ConservativeSystem& system);

/// S = shift (L + shift M)^-1 M, on scaled vectors. A rate r is its eigenvalue shift / (shift + r).
/// It keeps references to its arguments. All calls are collective.
class Resolvent {
 public:
  Resolvent(const ConservativeSystem& of, double by, const Way& way, const Reporter& reporter,
            Outcome& outcome);

  const ConservativeSystem& system;
  const double shift;
  const double tolerance;  ///< of each solve
  const Vector<any> scales;

  /// Throws a ConvergenceError if the solve fails.
  Vector<any> operator()(const Eigen::Ref<const Vector<any>>& y);

  /// As in ShiftedInverse.
  [[nodiscard]] bool keeps_mass() const { return inverse_.keeps_mass(); }
  void be_impatient() { inverse_.is_impatient = true; }

 private:
  ShiftedInverse inverse_;
  Outcome& outcome_;
  std::string method_;
};

}  // namespace spdwg
