#include <gtest/gtest.h>

#include <Eigen/QR>

#include "preconditioner/patches/packed_inverses.hpp"

namespace spdwg::test {
namespace {

// Sizes that fill tiles and that do not, and both ways of keeping an inverse.
TEST(PackedInverses, SolveToAFewDigitsInTheMatrixNorm) {
  const std::vector<int> sizes{1, 8, 27, 30, 45, 45, 8, 27};
  PackedInverses inverses;
  inverses.reserve(sizes);
  std::vector<Matrix<any, any>> matrices;
  for (const int size : sizes) {
    const double least = matrices.size() < 5 ? 0.1 : 1e-6;
    const Matrix<any, any> q = Matrix<any, any>::Random(size, size).householderQr().householderQ();
    Matrix<any, any>& matrix = matrices.emplace_back(
        q * Vector<any>::LinSpaced(size, least, 2).asDiagonal() * q.transpose());
    inverses.set(static_cast<int>(matrices.size()) - 1, {matrix.data(), size, size});
  }
  EXPECT_GT(inverses.largest(), 1e4);
  for (int index = 0; index < static_cast<int>(sizes.size()); ++index) {
    const Matrix<any, any>& matrix = matrices[index];
    const Vector<any> exact = Vector<any>::Random(sizes[index]);
    Eigen::Map<Eigen::VectorXf>(inverses.input(), sizes[index]) = (matrix * exact).cast<float>();
    const Vector<any> error =
        Eigen::Map<const Eigen::VectorXf>(inverses.apply(index, true), sizes[index])
            .cast<double>() -
        exact;
    EXPECT_LT(error.dot(matrix * error), 1e-6 * exact.dot(matrix * exact)) << index;
  }
}

}  // namespace
}  // namespace spdwg::test
