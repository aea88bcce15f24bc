#include "io/formats/archive/grid_builder.hpp"

namespace spdwg {

int GridBuilder::point(double node) const {
  const double index = node - first_node;
  if (!(index >= 0 && index < count(grid.points) - first_point) || index != std::floor(index)) {
    refuse("it names the node {}, but they run from {} to {}", node, first_node,
           count(grid.points) - first_point + first_node - 1);
  }
  return first_point + static_cast<int>(index);
}

void GridBuilder::add(ElementKind kind, std::span<const double> nodes, int groups) {
  if (count(nodes) < kind.corners)
    refuse("an element has {} nodes, but its type has {} corners", nodes.size(), kind.corners);
  if (kind.corners > 2 && count(nodes) > kind.corners) {
    std::vector<Point> points;
    for (const double node : nodes) points.push_back(grid.points[point(node)]);
    (grid.high_order.*add_high_order)(shape_of(kind.vtk_type), points);
  }
  for (const double node : kind.corners == 0 ? nodes : nodes.first(kind.corners))
    grid.cells.push(point(node));
  end_cell(kind.vtk_type, groups);
}

void GridBuilder::end_cell(int vtk_type, int groups) {
  if (grid.cells.values().size() > static_cast<std::size_t>(std::numeric_limits<int>::max()))
    refuse("the mesh has too many cells for one rank");
  grid.cells.end_row();
  grid.types.push_back(vtk_type);
  grid.groups.push_back(groups);
}

void GridBuilder::push_face(std::span<const double> nodes) {
  grid.cells.push(count(nodes));
  for (const double node : nodes) grid.cells.push(point(node));
}

std::span<double> GridBuilder::values_of(const std::string& name, std::size_t components,
                                         bool is_integer, int cell) {
  const auto [entry, is_new] = array_numbers_.try_emplace(name, count(grid.arrays));
  if (is_new) {
    if (components == 0 || components > most_arrays || count(grid.arrays) == most_arrays)
      refuse("the array {} has no values, or makes more than {} in all", excerpt(name),
             most_arrays);
    grid.arrays.push_back({name, static_cast<int>(components), is_integer});
  }
  CellArray& array = grid.arrays[entry->second];
  if (static_cast<std::size_t>(array.components) != components)
    refuse("the array {} has both {} and {} components", excerpt(name), array.components,
           components);
  array.is_integer = array.is_integer && is_integer;
  array.values.resize(grid.types.size() * components, no_value);
  return std::span(array.values).subspan(cell * components, components);
}

Draft GridBuilder::finish() {
  for (CellArray& array : grid.arrays)
    array.values.resize(grid.types.size() * array.components, no_value);
  return to_draft(std::move(grid));
}

std::span<const double> slice(const Table& table, long long first, long long length,
                              const char* what) {
  if (first < 0 || length < 0 || first + length > static_cast<long long>(table.values.size()))
    refuse("{} reach beyond their array, which has {} values", what, table.values.size());
  return std::span(table.values).subspan(first, length);
}

}  // namespace spdwg
