#include "preconditioner/patches/sparse_factors.hpp"

#include <Eigen/SparseCholesky>
#include <unordered_map>

#include "spdwg/core/error.hpp"

namespace spdwg {

struct SparseFactors::State {
  std::vector<Eigen::Triplet<double>> entries;
  std::unordered_map<int, Eigen::SimplicialLLT<Eigen::SparseMatrix<double>, Eigen::Upper>> factors;
  Eigen::VectorXd solution;
};

SparseFactors::SparseFactors() : state_(std::make_unique<State>()) {}

SparseFactors::~SparseFactors() = default;

void SparseFactors::add(int row, int column, int size, const double* block) {
  for (int j = 0; j < size; ++j) {
    for (int i = 0; i < size && row + i <= column + j; ++i)
      state_->entries.emplace_back(row + i, column + j, block[j * size + i]);
  }
}

void SparseFactors::factor(int index, int size) {
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(state_->entries.begin(), state_->entries.end());
  state_->entries.clear();
  auto& factor = state_->factors[index];
  for (double shift = 1e-14; factor.setShift(shift).compute(matrix).info() != Eigen::Success;
       shift *= 1e2) {
    if (shift > 1) throw Error("a block of the smoother is not positive definite");
  }
}

void SparseFactors::solve(int index, std::span<double> values) {
  Eigen::Map<Eigen::VectorXd> vector(values.data(), static_cast<Eigen::Index>(values.size()));
  state_->solution = state_->factors.at(index).solve(vector);
  vector = state_->solution;
}

}  // namespace spdwg
