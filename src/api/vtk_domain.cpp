// A Domain from the arrays of a VTK grid, as meshio and PyVista hold them.
#include <numeric>

#include "api/state.hpp"
#include "io/formats/rounding.hpp"
#include "io/formats/vtk_grid.hpp"
#include "mesh/inspect.hpp"
#include "mesh/mend/mend.hpp"

namespace spdwg {
namespace {

VtkGrid grid_of(const VtkArrays& given) {
  VtkGrid grid;
  grid.points = given.points;
  grid.types = given.types;
  if (std::any_of(given.sizes.begin(), given.sizes.end(), [](int size) { return size < 0; }) ||
      std::accumulate(given.sizes.begin(), given.sizes.end(), std::size_t{0}) !=
          given.connectivity.size())
    refuse("the cells' sizes do not add up to their {} points", given.connectivity.size());
  Loop rest = given.connectivity;
  for (const int size : given.sizes)
    grid.cells.add_row(std::exchange(rest, rest.subspan(size)).first(size));

  for (const VtkArrays::Array& array : given.arrays) {
    if (array.components < 1) refuse("the cell array {} has no components", excerpt(array.name));
    CellArray& kept = grid.arrays.emplace_back(
        CellArray{array.name, array.components, array.is_integer || !array.words.empty()});
    if (array.words.empty()) kept.values = array.values;
    for (std::size_t i = 0; i < array.values.size() && !array.words.empty(); ++i)
      kept.add_word(array.words[to_index(array.values[i], array.words.size(), "a word")]);
  }
  grid.groups.resize(given.groups.empty() ? 0 : given.types.size());
  for (const VtkArrays::Group& group : given.groups) {
    const int set = grid.group_sets.add({{group.number.value_or(Tag::no_number), group.name}});
    for (const int cell : group.cells) {
      int& sets = grid.groups[to_index(cell, grid.groups.size(), "a cell of a group")];
      sets = sets == 0 ? set : grid.group_sets.unite(sets, set);
    }
  }
  for (const VtkArrays::Group& group : given.point_groups) {
    for (const int point : group.cells) to_index(point, grid.points.size(), "a point of a group");
    grid.node_groups.push_back({{group.number.value_or(Tag::no_number), group.name}, group.cells});
  }
  return grid;
}

Mesh build(const VtkArrays& arrays, double slivers, std::vector<std::string>& warnings) {
  Draft draft = to_draft(grid_of(arrays));
  draft.provenance.may_be_clipped = true;
  draft.provenance.slivers = slivers;
  draft.provenance.rounding = rounding_of_values(draft.points);
  if (shares_no_vertex(draft)) draft.provenance.joining = Joining::always;
  return build_checked(std::move(draft), warnings);
}

// As with a file, slivers are shrunk away only if the mesh cannot be built with them.
Mesh build(const VtkArrays& arrays, std::vector<std::string>& warnings) {
  try {
    return build(arrays, 0, warnings);
  } catch (const InputError& first) {
    try {
      return build(arrays, 2e-6, warnings);
    } catch (const InputError&) {
      throw InputError(first);
    }
  }
}

}  // namespace

Domain Domain::from_vtk(MPI_Comm comm, const VtkArrays& arrays) {
  return build_domain(comm, [&](std::vector<std::string>& warnings) {
    Mesh whole = at_place("the mesh", [&] { return build(arrays, warnings); });
    for (std::string& warning : warnings) warning.insert(0, "the mesh: ");
    return whole;
  });
}

}  // namespace spdwg
