#pragma once

#include "analysis/statistics.hpp"

namespace spdwg {

/// Statistics::errors. Collective.
Named<double> measure_errors(const Discretisation& posed, const Fields& fields,
                             const Balance& balance);

/// The order of convergence between two meshes, with the mean cell width as their size.
inline double convergence_rate(double coarse_error, double fine_error, double coarse_cells,
                               double fine_cells, int dim) {
  return dim * std::log(coarse_error / fine_error) / std::log(fine_cells / coarse_cells);
}

}  // namespace spdwg
