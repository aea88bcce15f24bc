#include "preconditioner/cells/sweep_order.hpp"

#include <unordered_map>

namespace spdwg {
namespace {

Adjacency rows_of_ghosts(const DistributedMesh& mesh, const Numbering& numbers,
                         const Adjacency& pattern) {
  std::unordered_map<GlobalIndex, int> ghosts;
  for (int cell = mesh.owned_cells; cell < count(numbers.global); ++cell)
    ghosts[numbers.global[cell]] = cell;
  const auto local_number = [&](GlobalIndex number) {
    const GlobalIndex own = number - numbers.first;
    if (own >= 0 && own < mesh.owned_cells) return static_cast<int>(own);
    const auto ghost = ghosts.find(number);
    return ghost == ghosts.end() ? -1 : ghost->second;
  };
  Adjacency rows;
  mesh.update_ghosts(
      [&](int cell, Message& message) {
        message.put(pattern[cell].size());
        for (const int column : pattern[cell]) message.put(numbers.global[column]);
      },
      [&](int /*cell*/, Message& message) {
        for (auto left = message.take<std::size_t>(); left > 0; --left)
          rows.push(local_number(message.take<GlobalIndex>()));
        rows.end_row();
      });
  return rows;
}

}  // namespace

SweepOrder::SweepOrder(const DistributedMesh& mesh, const Numbering& numbers,
                       const Adjacency& pattern)
    : positions(mesh.local.cells.size(), -1), ghost_rows(rows_of_ghosts(mesh, numbers, pattern)) {
  const auto columns = [&](int cell) -> std::span<const int> {
    return cell < mesh.owned_cells ? pattern[cell] : ghost_rows[cell - mesh.owned_cells];
  };
  // On a box, this front gives the same factors as the natural order.
  std::vector<double> fronts;
  fronts.reserve(positions.size());
  for (const CellGeometry& cell : mesh.local.cells)
    fronts.push_back(dot(cell.centroid, {1, 1.1, 1.2}));
  cells.reserve(positions.size());
  std::vector<int> waiting;
  for (int next = 0; next < count(positions); ++next) {
    if (positions[next] < 0) waiting.push_back(next);
    while (!waiting.empty()) {
      const int cell = waiting.back();
      const auto row = columns(cell);
      const auto earlier = std::find_if(row.begin(), row.end(), [&](int other) {
        return other >= 0 && positions[other] < 0 &&
               std::pair(fronts[other], other) < std::pair(fronts[cell], cell);
      });
      if (earlier != row.end()) {
        waiting.push_back(*earlier);
        continue;
      }
      positions[cell] = count(cells);
      cells.push_back(cell);
      waiting.pop_back();
    }
  }
  const std::size_t links =
      (pattern.values().size() + ghost_rows.values().size() - cells.size()) / 2;
  lower.values().reserve(links);
  upper.values().reserve(links);
  for (int row = 0; row < count(cells); ++row) {
    for (const int column : columns(cells[row])) {
      if (column >= 0 && positions[column] != row)
        (positions[column] < row ? lower : upper).push(positions[column]);
    }
    lower.end_row();
    upper.end_row();
    // So a sweep needs the value that it has just found last.
    std::sort(lower[row].begin(), lower[row].end());
    std::sort(upper[row].rbegin(), upper[row].rend());
  }
}

}  // namespace spdwg
