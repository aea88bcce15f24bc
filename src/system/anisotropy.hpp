#pragma once

#include "element/cell_means.hpp"

namespace spdwg {

/// 1 unless the diffusion's eigenvalues differ more than about sevenfold; then about the mean
/// eigenvalue over the least.
double anisotropy(const CellMeans& means, int dim);

/// The inverse of a / (2 alpha): lengths in this metric are short where diffusion is strong.
Tensor diffusion_metric(const CellMeans& means, int dim);

/// The diffusion whose operator, squared, has the symbol of the dual block along a's axes. The
/// stabilizer's isotropic share, 1 part in `stiffness`, takes over where a is weak.
Tensor stiffened_diffusion(const CellMeans& means, int dim, double stiffness);

}  // namespace spdwg
