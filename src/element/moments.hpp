#pragma once

#include "element/monomials.hpp"
#include "element/samples.hpp"

namespace spdwg {

/// The means of a field times a cell's monomials. It keeps references to its arguments.
class Moments {
 public:
  /// The last two are as for Samples::on_cells.
  Moments(const Mesh& mesh, int degree, int order, const std::vector<int>& regions);

  /// Valid until the next call.
  std::span<const double> operator()(int cell, const Frame& frame, const Field<double>& field,
                                     const char* name);

 private:
  Monomials monomials_;
  Samples samples_;
  std::vector<double> table_;
  std::vector<double> moments_;
};

}  // namespace spdwg
