#include "problem/well_posed.hpp"

#include "core/sorted.hpp"
#include "partition/keys.hpp"
#include "problem/model.hpp"

namespace spdwg {
namespace {

// Describes a cell whose component is not among those that any rank lists; "" if there is none.
std::string find_cell_outside(const DistributedMesh& mesh,
                              const std::vector<GlobalIndex>& components,
                              std::vector<GlobalIndex> listed) {
  sort_unique(listed);
  // A component is asked about by the rank that owns the cell it is named after.
  std::vector<GlobalIndex> ids = listed;
  std::vector<int> unlisted;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    if (components[cell] != mesh.local.cell_ids[cell] || find_sorted(listed, components[cell]) >= 0)
      continue;
    unlisted.push_back(cell);
    ids.push_back(components[cell]);
  }
  const Adjacency sharers = find_sharers(mesh.comm, ids);
  std::string found;
  for (int i = 0; i < count(unlisted) && found.empty(); ++i) {
    if (!sharers[count(listed) + i].empty()) continue;
    found = fmt::format("cell {} at {}", mesh.local.cell_ids[unlisted[i]],
                        describe(mesh.local.cells[unlisted[i]].centroid, mesh.local.dim));
  }
  return first_text(mesh.comm, found);
}

}  // namespace

bool require_well_posed(const DistributedMesh& mesh, const Problem& problem,
                        const Assignment& assignment, const Reporter& reporter) {
  const Mesh& local = mesh.local;
  const std::string place = prefix(problem.origin);
  std::vector<int> exits;
  bool reflects = false;
  for (int face = 0; face < count(local.faces); ++face) {
    if (!mesh.is_boundary(face)) continue;
    const Boundary& boundary = assignment.boundary(problem, face);
    if (boundary.type == BoundaryType::dirichlet || !is_zero(boundary.rate)) {
      exits.push_back(face);
    } else {
      reflects = true;
    }
  }
  const std::string exit = first_text(
      mesh.comm, exits.empty() ? "" : describe(local.faces[exits[0]].centroid, local.dim));
  if (problem.type == ProblemType::stationary && !exit.empty()) {
    refuse(
        "{}there is no stationary density when a wall absorbs, since all mass leaves: the face at "
        "{} is "
        "absorbing (as is any that no [[boundary]] matches). Make every boundary no-flux",
        place, exit);
  }
  std::vector<int> sinks;
  for (const int face : exits) sinks.push_back(local.cell_of(face));
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    if (!is_zero(problem.regions[assignment.regions[cell]].killing)) sinks.push_back(cell);
  }
  const bool loses = any_rank(mesh.comm, !sinks.empty());
  if (!is_steady(problem.type)) return loses;
  if (is_backward(problem.type) && !loses) {
    refuse("{}there is no exit: an exit time or committor needs an absorbing boundary", place);
  }
  if (!any_rank(mesh.comm, reflects || !mesh.periodic.empty())) return true;

  const std::vector<GlobalIndex> components = find_components(mesh);
  std::vector<GlobalIndex> anchored;
  for (const int cell : sinks) anchored.push_back(components[cell]);
  if (!loses) anchored.push_back(0);
  const std::string stranded = find_cell_outside(mesh, components, anchored);
  if (!stranded.empty()) {
    refuse("{}the mesh is disconnected, and the part with {} has no absorbing boundary, so {}",
           place, stranded,
           is_backward(problem.type) ? "there is no exit from it"
                                     : "nothing decides how much of the mass it holds");
  }
  if (!loses && problem.type == ProblemType::source) {
    reporter.warning(
        place +
        "with no Dirichlet boundary, any multiple of the stationary density can be added to u. "
        "The solution given has mass 0; type = \"stationary\" gives that of mass 1");
  }
  return loses;
}

}  // namespace spdwg
