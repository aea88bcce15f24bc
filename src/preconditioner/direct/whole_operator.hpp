#pragma once

#include "system/conservative/operator.hpp"

namespace spdwg {

/// All of the forward operator L + shift M, on every rank. Cells go by their ids, so it does not
/// depend on the partition.
struct WholeOperator {
  /// Collective.
  WholeOperator(const Operator& op, double shift);

  /// The block in a cell's row that is `index` in its row of the graph.
  [[nodiscard]] Eigen::Map<const Matrix<any, any>> block(int row, int index) const {
    return {&entries[(graph.offset(row) + index) * size * size], size, size};
  }

  int size;
  Adjacency graph;  ///< symmetric, with sorted rows
  std::vector<double> entries;
  /// For each unknown, the mass that it makes leave the domain in unit time, with the shift's. The
  /// first rows of a column's blocks add up to that.
  Vector<any> leaks;
  std::vector<double> abscissas;  ///< of the centroids
  std::vector<int> ids;           ///< of the owned cells of one rank after another
  std::vector<int> counts;        ///< of each rank's unknowns
};

}  // namespace spdwg
