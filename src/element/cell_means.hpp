#pragma once

#include "core/point.hpp"

namespace spdwg {

/// The means of the coefficients over a cell.
struct CellMeans {
  Tensor diffusion{};
  Point drift;
  double alpha = 0;  ///< the mean of trace(a) / 2d
  double killing = 0;
};

}  // namespace spdwg
