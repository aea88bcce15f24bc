// The killing's term, (killing u, sigma). It is integrated as a source is, so that a narrow or
// sharp trap is not lost between a cell's points.
#include "system/conservative/stored/stored_operator.hpp"

namespace spdwg {

void StoredOperator::add_killing(const std::vector<char>& wanted) {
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
      const Field<double>& rate = posed.problem.regions[space_.regions[cell]].killing;
      if ((!wanted.empty() && wanted[cell] == 0) || is_zero(rate)) continue;
      if (!rate.is_constant()) {
        groups[cell] = space_.regions[cell];
      } else if (!is_part_ || !space_.bases.placement(cell)) {
        add(cell, sample(rate, "killing", posed.spaces.dim, mesh.local.cells[cell].centroid) *
                      Matrix<any, any>::Identity(size, size));
      }
    }
  });
  const auto field = [&](int group) {
    return group < 0 ? nullptr : &posed.problem.regions[group].killing;
  };
  constexpr int run = 64;
  Matrix<any, any> gram(size, size);
  Matrix<any, any> phi(size, run);
  Matrix<any, any> weighted(size, run);
  const auto take = [&](int cell, const Moments& moments) {
    const Rule& rule = *moments.rule;
    gram.setZero();
    for (int first = 0; first < rule.size(); first += run) {
      const int points = std::min(run, rule.size() - first);
      for (int q = 0; q < points; ++q) {
        space_.bases.evaluate(cell, rule.offsets[first + q],
                              {phi.col(q).data(), static_cast<std::size_t>(size)});
        weighted.col(q) = rule.weights[first + q] * moments.samples[first + q] * phi.col(q);
      }
      gram.noalias() += weighted.leftCols(points) * phi.leftCols(points).transpose();
    }
    add(cell, gram);
  };
  integrate_moments(mesh, {groups, field, "killing", 0, posed.spaces.order + 2, posed.scans, true},
                    take);
  least_killing_ = reduce(mesh.comm, least, MPI_MIN);
}

}  // namespace spdwg
