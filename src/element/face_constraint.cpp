#include "element/face_constraint.hpp"

#include <Eigen/Eigenvalues>

namespace spdwg {
namespace {

void reset(const Spaces& n, FaceConstraint& constraint) {
  constraint.given_flux = 0;
  constraint.expansion.setZero(n.nf, n.nf);
  constraint.reduction.setZero(n.nf, n.nf);
  constraint.lift.setZero(n.nf);
}

}  // namespace

void set_dirichlet(const Spaces& spaces, FaceConstraint& constraint) {
  reset(spaces, constraint);
  constraint.expansion.diagonal().tail(spaces.nf - spaces.nb).setOnes();
  constraint.reduction = constraint.expansion;
}

void set_conormal(const Spaces& spaces, const Matrix<any, any>& normal,
                  const Matrix<any, any>& tangential, FaceConstraint& constraint) {
  const int nb = spaces.nb;
  Matrix<any, any> factor = normal;
  Matrix<any, any> root(spaces.nn, spaces.nn);
  if (!factor_and_invert(factor, root))
    refuse("diffusion is not positive definite on a no-flux face");
  const Matrix<any, any> tie = -root.lazyProduct(root.transpose().lazyProduct(tangential).eval());
  // The face's own block of S is then a I + b tie' tie. It stays diagonal in the eigenvectors of
  // tie' tie. The constant is one of them, and stays the first unknown.
  const auto varying = tie.rightCols(nb - 1);
  const Matrix<any, any> gram = varying.transpose().lazyProduct(varying);
  Matrix<any, any> rotation = Matrix<any, any>::Identity(nb, nb);
  if (nb > 1) {
    rotation.bottomRightCorner(nb - 1, nb - 1) =
        Eigen::SelfAdjointEigenSolver<Matrix<any, any>>(gram).eigenvectors();
  }

  reset(spaces, constraint);
  constraint.expansion.topLeftCorner(nb, nb) = rotation;
  constraint.expansion.bottomLeftCorner(spaces.nn, nb) = tie.lazyProduct(rotation);
  constraint.reduction.topLeftCorner(nb, nb) = rotation.transpose();
}

}  // namespace spdwg
