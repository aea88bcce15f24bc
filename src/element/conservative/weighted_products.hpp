#pragma once

#include <span>

namespace spdwg {

/// Sets each of `sums`, n by n, to the sum over the points of one weight times phi_i phi_j. `phi`
/// and `weights` have a column of `points` values for each function and each weight. It is for
/// small n and many points, where packing them for a matrix product costs more than the product.
void weighted_products(int points, int n, const double* phi, const double* weights,
                       std::span<double* const> sums);

}  // namespace spdwg
