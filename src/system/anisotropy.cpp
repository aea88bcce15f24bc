#include "system/anisotropy.hpp"

#include <Eigen/Eigenvalues>

namespace spdwg {
namespace {

// a / (2 alpha), whose eigenvalues have the mean 1. Those beyond the dimension are 1.
Tensor normalised(const CellMeans& means, int dim) {
  Tensor a;
  for (int i = 0; i < 3; ++i) a[i] = means.diffusion[i] / (2 * means.alpha);
  for (int i = dim; i < 3; ++i) a[i][i] = 1;
  return a;
}

}  // namespace

Tensor diffusion_metric(const CellMeans& means, int dim) {
  return symmetric_inverse(normalised(means, dim), dim);
}

double anisotropy(const CellMeans& means, int dim) {
  const Tensor inverse = diffusion_metric(means, dim);
  const double excess = inverse[0].x + inverse[1].y + inverse[2].z - 2;
  return excess > 3.5 ? excess : 1;
}

Tensor stiffened_diffusion(const CellMeans& means, int dim, double stiffness) {
  Tensor a = normalised(means, dim);
  Eigen::Matrix3d matrix;
  for (int i = 0; i < 9; ++i) matrix(i / 3, i % 3) = a[i / 3][i % 3];
  matrix = ((stiffness - 1) * matrix * matrix + Eigen::Matrix3d::Identity()) / stiffness;
  matrix = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>().computeDirect(matrix).operatorSqrt();
  for (int i = 0; i < 9; ++i) a[i / 3][i % 3] = 2 * means.alpha * matrix(i / 3, i % 3);
  return a;
}

}  // namespace spdwg
