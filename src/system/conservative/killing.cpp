// The killing's term, (killing u, sigma). It is integrated as a source is, so that a narrow or
// sharp trap is not lost between a cell's points.
#include "system/conservative/system.hpp"

namespace spdwg {

void ConservativeSystem::add_killing(const std::vector<char>& wanted) {
  // The product of two monomials, among those of twice the degree.
  const Monomials doubled(posed.spaces.dim, 2 * posed.spaces.s);
  std::vector<int> products(static_cast<std::size_t>(size) * size);
  for (int j = 0; j < size; ++j) {
    for (int i = 0; i < size; ++i) {
      products[j * size + i] =
          j == 0 ? i : doubled.raised[products[doubled.parent(j) * size + i]][doubled.axis[j]];
    }
  }
  double least = least_killing_;
  const auto add = [&](int cell, const Matrix<any, any>& mean) {
    const Matrix<any, any> block = mesh.local.cells[cell].measure * mean;
    Eigen::Map<Matrix<any, any>>(matrix_->at(cell, cell), size, size) += block;
    losses_.push_back({-1, cell, block.col(0)});
    means_[cell].killing = mean(0, 0);
    for (int j = 0; j < size; ++j)  // Gershgorin's bound
      least = std::min(least, mean(j, j) + std::abs(mean(j, j)) - mean.col(j).lpNorm<1>());
  };
  std::vector<int> groups(mesh.owned_cells, -1);
  on_each_rank(mesh.comm, [&] {
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const Field<double>& rate = posed.problem.regions[regions_[cell]].killing;
      if ((!wanted.empty() && wanted[cell] == 0) || is_zero(rate)) continue;
      if (rate.is_constant()) {
        add(cell, sample(rate, "killing", posed.spaces.dim, frames_[cell].origin) *
                      Matrix<any, any>::Identity(size, size));
      } else {
        groups[cell] = regions_[cell];
      }
    }
  });
  const auto field = [&](int group) {
    return group < 0 ? nullptr : &posed.problem.regions[group].killing;
  };
  Matrix<any, any> gram(size, size);
  integrate_moments(
      mesh, {groups, field, "killing", 2 * posed.spaces.s, posed.spaces.order + 2, posed.scans},
      [&](int cell, const Moments& moments) {
        for (int i = 0; i < size * size; ++i) gram(i) = moments.values[products[i]];
        const Eigen::Map<const Matrix<any, any>> basis(in_monomials(cell), size, size);
        gram = gram.lazyProduct(basis).eval();
        add(cell, basis.transpose().lazyProduct(gram));
      });
  least_killing_ = reduce(mesh.comm, least, MPI_MIN);
}

}  // namespace spdwg
