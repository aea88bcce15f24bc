#include "solver/rates/ritz.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace spdwg {
namespace {

// The eigenvalues of a small matrix. A pair's noise is set to its condition number.
std::vector<RitzPair> decompose(const Columns& matrix) {
  const Eigen::EigenSolver<Columns> solver(matrix);
  if (solver.info() != Eigen::Success)
    throw ConvergenceError("the rates could not be told apart; try a finer mesh");
  const Columns& right = solver.pseudoEigenvectors();
  const Columns left = right.partialPivLu().inverse();
  std::vector<RitzPair> pairs;
  for (int i = 0; i < matrix.rows(); ++i) {
    const std::complex<double> value = solver.eigenvalues()[i];
    const int parts = value.imag() == 0 ? 1 : 2;
    const double condition =
        right.middleCols(i, parts).norm() * left.middleRows(i, parts).norm() / parts;
    RitzPair pair{value, condition < 1e20 ? condition : 1e20, Columns::Zero(matrix.rows(), 2)};
    pair.weights.leftCols(parts) = right.middleCols(i, parts) / right.middleCols(i, parts).norm();
    pairs.push_back(pair);
    i += parts - 1;
  }
  return pairs;
}

// Sorts, and adds the conjugates. A double real rate that noise has split is put back.
std::vector<RitzPair> in_order(std::vector<RitzPair> halves) {
  std::stable_sort(halves.begin(), halves.end(), [](const RitzPair& a, const RitzPair& b) {
    return a.rate.real() < b.rate.real();
  });
  std::vector<RitzPair> pairs;
  for (RitzPair& pair : halves) {
    if (pair.rate.imag() == 0) {
      pair.rate = pair.rate.real();  // and not -0
      pairs.push_back(pair);
      continue;
    }
    RitzPair other = pair;
    if (std::abs(pair.rate.imag()) <= std::min(pair.noise, 1e-6 * std::abs(pair.rate))) {
      other.rate = pair.rate = pair.rate.real();
      other.weights.col(0) = pair.weights.col(1);
      other.weights.col(1) = pair.weights.col(1).setZero();
    } else {
      other.rate = std::conj(pair.rate);
      other.weights.col(1) *= -1;
      if (pair.rate.imag() < 0) std::swap(pair, other);
    }
    pairs.push_back(pair);
    pairs.push_back(other);
  }
  return pairs;
}

}  // namespace

RitzPairs ritz_pairs(const Resolvent& resolvent, const Columns& basis, Columns images) {
  MPI_Comm comm = resolvent.system.mesh.comm;
  const Columns h = inner_products(comm, basis, images);
  const Columns outside = images - basis * h;
  const Columns squares = inner_products(comm, outside, outside);
  std::vector<RitzPair> pairs = decompose(h);
  for (RitzPair& pair : pairs) {
    const std::complex<double> theta = pair.rate;
    const double residual =
        std::sqrt(std::abs(pair.weights.cwiseProduct(squares * pair.weights).sum()));
    const double error = residual + resolvent.tolerance * std::abs(theta) + 1e-15 * h.norm();
    pair.rate = resolvent.shift * (1.0 / theta - 1.0);
    pair.noise *= error * resolvent.shift / std::norm(theta);
  }
  return {std::move(images), in_order(std::move(pairs))};
}

RitzPairs pairs_of(const Columns& h, double error, Columns columns) {
  const double size = std::max(h.norm(), 1e-300);
  std::vector<RitzPair> pairs = decompose(h / size);
  for (RitzPair& pair : pairs) {
    pair.rate *= size;
    pair.noise *= error;
  }
  return {std::move(columns), in_order(std::move(pairs))};
}

}  // namespace spdwg
