// Integrals of data that the mesh may be too coarse to see.
#pragma once

#include <functional>
#include <map>

#include "element/quadrature.hpp"
#include "partition/distributed_mesh.hpp"
#include "problem/sample.hpp"

namespace spdwg {

struct Integrand {
  const std::vector<int>& groups;  ///< for each owned cell
  /// A group's field; null to leave its cells out.
  std::function<const Field<double>*(int)> field;
  const char* name = "";
  int degree = 0;
  int order = 0;       ///< of the rule on cells where the field is smooth
  bool scans = false;  ///< whether a coarse mesh gets many more points, to find narrow peaks
  /// Whether a cell that has a Placement takes its ReferenceCell's basis for the monomials.
  bool in_reference_basis = false;
};

/// What is found on one cell. All are means over it.
struct Moments {
  /// Of the field times each monomial of the cell's Frame.
  std::span<const double> values;
  double size = 0;        ///< of the field's absolute value
  bool is_rough = false;  ///< it was integrated adaptively
  double error = 0;       ///< of that
  const Rule* rule = nullptr;
  std::span<const double> samples = {};  ///< the field at its points
};

/// Calls `take(cell, moments)` once for each cell, in no set order. Collective.
void integrate_moments(const DistributedMesh& mesh, const Integrand& integrand,
                       const std::function<void(int, const Moments&)>& take);

/// How well a source was integrated, over all ranks.
struct SourceQuality {
  double size = 0;  ///< the integral of |f|
  double error = 0;
  bool is_unseen = false;  ///< it is no constant, yet zero at every point that was tried

  void add(double measure, const Moments& moments);
  /// `varies` says whether the integrand is no constant.
  void sum(MPI_Comm comm, bool varies);
  void sum(MPI_Comm comm, const Problem& problem);
};

}  // namespace spdwg
