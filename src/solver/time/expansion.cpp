#include "solver/time/expansion.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace spdwg {
namespace {

using Complex = std::complex<double>;

// An eigenvalue of H this small stands for modes that are gone long before the first output. It may
// lie just left of 0, and must not grow.
constexpr double fleeting = 0.01;

// (1 - exp(-z)) / z
Complex mean_decay(Complex z, Complex decay) {
  if (std::norm(z) > 1e-4) return (1.0 - decay) / z;
  Complex sum = 1;
  for (int term = 8; term > 1; --term) sum = 1.0 - z / static_cast<double>(term) * sum;
  return sum;
}

}  // namespace

Expansion::Expansion(const Matrix<any, any>& h, double shift) {
  const Eigen::EigenSolver<Matrix<any, any>> solver(h);
  if (solver.info() != Eigen::Success) {
    modes_.setConstant(h.rows(), h.cols(), std::nan(""));
    amounts_ = modes_.col(0);
    rates_.resize(h.rows());
    return;
  }
  modes_ = solver.pseudoEigenvectors();
  for (Eigen::Index i = 0; i < h.rows();) {
    const Complex theta = solver.eigenvalues()[i];
    const int parts = theta.imag() == 0 ? 1 : 2;
    modes_.middleCols(i, parts) /= modes_.middleCols(i, parts).norm();
    Complex rate = shift * ((theta == 0.0 ? 1e100 : 1.0 / theta) - 1.0);
    if (std::abs(theta) < fleeting) rate.real(std::abs(rate.real()));
    rates_.insert(rates_.end(), parts, rate);
    i += parts;
  }
  amounts_ = modes_.partialPivLu().solve(Vector<any>::Unit(h.rows(), 0));
}

Expansion::Value Expansion::at(double t) const {
  const Eigen::Index size = amounts_.size();
  Matrix<any, 2> weights(size, 2);
  for (Eigen::Index i = 0; i < size; ++i) {
    const Complex z = rates_[i] * t;
    const Complex decay = z.real() > 700 ? 0 : std::exp(-z);
    const bool is_pair = rates_[i].imag() != 0;
    const Complex amount(amounts_[i], is_pair ? -amounts_[i + 1] : 0);
    const Complex now = amount * decay;
    const Complex so_far = amount * t * mean_decay(z, decay);
    weights.row(i) << now.real(), so_far.real();
    if (is_pair) weights.row(++i) << -now.imag(), -so_far.imag();
  }
  return {modes_ * weights.col(0), modes_ * weights.col(1),
          std::numeric_limits<double>::epsilon() * weights.col(0).lpNorm<1>()};
}

}  // namespace spdwg
