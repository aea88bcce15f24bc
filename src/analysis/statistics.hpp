// Numbers that describe a solution. All functions are collective.
#pragma once

#include "system/discretisation.hpp"
#include "system/fields.hpp"

namespace spdwg {

template <class T>
using Named = std::vector<std::pair<std::string, T>>;

struct Statistics {
  double mass = 0;
  double min = 0;  ///< over the cells' vertices and centroids
  double max = 0;
  double negative_mass = 0;   ///< the integral of the cell means that are below zero
  double error_estimate = 0;  ///< the root of the sum of the squared indicators
  double source = 0;          ///< the integral of f
  double peclet = 0;
  bool may_be_negative = true;  ///< whether the data let the true answer be
  Named<double> fluxes = {};    ///< outward; none where the answer is rho
  /// Where every region has `exact`: the L2 norms eps_0, eps_b, eps_n (unless the answer is rho),
  /// e_h and u.
  Named<double> errors = {};
};

/// The figures up to `error_estimate`, which need only the fields.
Statistics describe_fields(const DistributedMesh& mesh, const Fields& fields);

Statistics analyse(const Discretisation& posed, const Fields& fields, const Balance& balance);

/// Warns of a density that is notably negative, and of a mesh too coarse for the drift.
void warn_of_doubts(const Discretisation& posed, const Statistics& statistics,
                    const Reporter& reporter);

/// The integrals of each weight times the answer, or without `fields` of the weight alone.
Named<double> integrate(const DistributedMesh& mesh, const Spaces& spaces, const Fields* fields,
                        const Named<Field<double>>& weights);

}  // namespace spdwg
