// The order in which cells are eliminated, and the dense fronts that it leads to.
#pragma once

#include "core/adjacency.hpp"

namespace spdwg {

/// The cells of one front: those that are eliminated together, and the later ones that they are
/// then coupled to.
struct Supernode {
  std::vector<int> cells;  ///< in the order of elimination: its pivots, and then its border
  int pivots = 0;
  std::vector<int> children;  ///< the earlier fronts whose borders start with one of its pivots
};

/// The cells of a symmetric graph, in an order of nested dissection.
std::vector<int> dissection_order(const Adjacency& graph);

/// The fronts of an elimination in this order, each with up to so many pivots.
std::vector<Supernode> fronts_of(const Adjacency& graph, const std::vector<int>& order,
                                 int most_pivots);

}  // namespace spdwg
