#include "problem/well_posed.hpp"

#include "core/sorted.hpp"
#include "partition/keys.hpp"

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

void require_fitting_data(const Problem& problem) {
  for (const Boundary& boundary : problem.boundaries) {
    const std::string place = prefix(boundary.faces.origin);
    if (boundary.type == BoundaryType::no_flux && boundary.value && !is_zero(*boundary.value)) {
      refuse("{}a no-flux boundary takes no value; for a given flux use type = \"flux\"", place);
    }
    if (boundary.type == BoundaryType::flux && is_backward(problem.type)) {
      refuse(
          "{}an exit time or committor has absorbing and reflecting boundaries, but no given flux",
          place);
    }
  }
  for (const Region& region : problem.regions) {
    if (is_backward(problem.type) && !is_zero(region.source)) {
      refuse("{}an exit time or committor has no source; remove it", prefix(region.source.origin));
    }
  }
}

bool require_well_posed(const DistributedMesh& mesh, const Problem& problem,
                        const Assignment& assignment, const Reporter& reporter) {
  require_fitting_data(problem);
  const Mesh& local = mesh.local;
  const std::string place = prefix(problem.origin);
  std::vector<int> exits;
  bool reflects = false;
  for (int face = 0; face < count(local.faces); ++face) {
    if (!mesh.is_boundary(face)) continue;
    if (assignment.boundary(problem, face).type == BoundaryType::dirichlet) {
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
  if (is_backward(problem.type) && exit.empty()) {
    refuse("{}there is no exit: an exit time or committor needs an absorbing boundary", place);
  }
  if (!any_rank(mesh.comm, reflects)) return true;

  const std::vector<GlobalIndex> components = find_components(mesh);
  std::vector<GlobalIndex> anchored;
  for (const int face : exits) anchored.push_back(components[local.cell_of(face)]);
  if (exit.empty()) anchored.push_back(0);
  const std::string stranded = find_cell_outside(mesh, components, anchored);
  if (!stranded.empty()) {
    refuse("{}the mesh is disconnected, and the part with {} has no absorbing boundary, so {}",
           place, stranded,
           is_backward(problem.type) ? "there is no exit from it"
                                     : "nothing decides how much of the mass it holds");
  }
  if (exit.empty() && problem.type == ProblemType::source) {
    reporter.warning(
        place +
        "with no Dirichlet boundary, any multiple of the stationary density can be added to u. "
        "The solution given has mass 0; type = \"stationary\" gives that of mass 1");
  }
  return !exit.empty();
}

}  // namespace spdwg
