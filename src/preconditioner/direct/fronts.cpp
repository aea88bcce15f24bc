#include "preconditioner/direct/fronts.hpp"

#include <metis.h>

#include "core/sorted.hpp"
#include "spdwg/core/error.hpp"

namespace spdwg {

std::vector<int> dissection_order(const Adjacency& graph) {
  std::vector<idx_t> offsets{0};
  std::vector<idx_t> neighbours;
  for (int cell = 0; cell < count(graph); ++cell) {
    std::ranges::copy_if(graph[cell], std::back_inserter(neighbours),
                         [&](int other) { return other != cell; });
    offsets.push_back(count(neighbours));
  }
  idx_t cells = count(graph);
  std::vector<idx_t> order(cells);
  std::vector<idx_t> places(cells);
  std::iota(order.begin(), order.end(), 0);
  if (!neighbours.empty() && METIS_NodeND(&cells, offsets.data(), neighbours.data(), nullptr,
                                          nullptr, order.data(), places.data()) != METIS_OK)
    throw Error("METIS could not order the cells for elimination");
  return {order.begin(), order.end()};
}

std::vector<Supernode> fronts_of(const Adjacency& graph, const std::vector<int>& order,
                                 int most_pivots) {
  const std::vector<int> places = sorting_order(order);
  std::vector<Supernode> fronts;  // of places, until the end
  std::vector<std::vector<int>> waiting(order.size());
  std::vector<int> coupled;
  for (int place = 0; place < count(order); ++place) {
    coupled = {place};
    for (const int cell : graph[order[place]]) {
      if (places[cell] > place) coupled.push_back(places[cell]);
    }
    std::vector<int>& children = waiting[place];
    for (const int child : children)
      coupled.insert(coupled.end(), fronts[child].cells.begin() + fronts[child].pivots,
                     fronts[child].cells.end());
    sort_unique(coupled);
    // It joins the front before it, if that has all that it is coupled to.
    const bool joins = !children.empty() && children.back() == count(fronts) - 1 &&
                       fronts.back().pivots < most_pivots &&
                       count(fronts.back().cells) - fronts.back().pivots == count(coupled);
    if (joins) {
      children.pop_back();
    } else {
      fronts.push_back({coupled, 0, {}});
    }
    Supernode& own = fronts.back();
    own.children.insert(own.children.end(), children.begin(), children.end());
    if (++own.pivots < count(own.cells))
      waiting[own.cells[own.pivots]].push_back(count(fronts) - 1);
  }
  for (Supernode& front : fronts) {
    for (int& cell : front.cells) cell = order[cell];
  }
  return fronts;
}

}  // namespace spdwg
