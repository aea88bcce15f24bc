// Numbers that describe a solution. All functions are collective.
#pragma once

#include "analysis/walls.hpp"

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
  double diffusivity = 0;       ///< the largest alpha
  bool may_be_negative = true;  ///< whether the data let the true answer be
  Named<double> fluxes = {};    ///< outward; none where the answer is rho
  /// Where every region has `exact`: the L2 norms eps_0, eps_b, eps_n (unless the answer is rho),
  /// e_h and u.
  Named<double> errors = {};
  std::vector<Wall> walls = {};
  SourceQuality quality = {};
  std::optional<double> killing = {};  ///< the integral of killing u, where there is any
  /// About the relative error from steps of the potential inside cells, and the place of the
  /// highest.
  double step_error = 0;
  std::string step_place = {};
  std::optional<double> t = {};  ///< in a transient problem
  /// Whether the density peaks where it is gathered at a singular wall. Its polynomials then swing
  /// below zero there on any mesh. Only a run with a tolerance tells.
  bool is_singular = false;
};

/// The figures up to `error_estimate`, which need only the fields.
Statistics describe_fields(const DistributedMesh& mesh, const Fields& fields);

/// All but the errors.
Statistics analyse(const Discretisation& posed, const Fields& fields, const Balance& balance);

struct Integral {
  double value = 0;
  double size = 0;   ///< about the integral of the absolute value
  double error = 0;  ///< of the quadrature, where the weight is rough
};

/// A weight, to be integrated against any number of answers in the same spaces.
class Weight {
 public:
  /// `scans` is as in Integrand. Keeps a reference to the mesh.
  Weight(const DistributedMesh& mesh, const Fields& like, const Field<double>& weight,
         const std::string& name, bool scans);

  [[nodiscard]] Integral times(const Fields& fields) const;

 private:
  const DistributedMesh* mesh_;
  std::size_t size_ = 0;
  std::vector<double> moments_;  // for each cell, and then their size and error
};

}  // namespace spdwg
