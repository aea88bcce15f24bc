#include "problem/inner_faces.hpp"

namespace spdwg {

std::vector<char> find_held_faces(const DistributedMesh& mesh, const Problem& problem,
                                  const Reporter& reporter) {
  const Mesh& local = mesh.local;
  const std::vector<Boundary>& entries = problem.boundaries;
  std::vector<char> held(local.faces.size());
  std::vector<double> skipped(entries.size());
  on_each_rank(mesh.comm, [&] {
    std::vector<std::vector<bool>> has_tag;
    for (const Boundary& entry : entries)
      has_tag.push_back(resolve_tag(entry.faces, local.legend.face_tags, "boundary face"));
    const auto first_entry = [&](int face, int cell) {
      for (int i = 0; i < count(entries); ++i) {
        const Selector& selector = entries[i].faces;
        if (selector.tag && has_tag[i][local.face_tags[face]] &&
            (!selector.where || sample(*selector.where, "where", local.dim,
                                       local.faces[face].centroid, local.data(cell)) != 0))
          return i;
      }
      return -1;
    };
    const auto holds = [&](int i) { return i >= 0 && entries[i].type == BoundaryType::dirichlet; };
    for (int face = 0; face < count(local.faces); ++face) {
      if (local.face_tags[face] == 0 || local.is_exposed(face)) continue;
      const auto [behind, ahead] = local.face_cells[face];
      const int entry = first_entry(face, behind);
      const int other = first_entry(face, ahead);
      if (holds(entry) != holds(other)) {
        refuse("{}`where` picks the inner face at {} from one side only; a value is held on both",
               prefix(entries[holds(entry) ? entry : other].faces.origin),
               describe(local.faces[face].centroid, local.dim));
      }
      held[face] = static_cast<char>(holds(entry));
      if (entry >= 0 && !holds(entry) && behind < mesh.owned_cells) ++skipped[entry];
    }
  });
  reduce(mesh.comm, skipped, MPI_SUM);
  for (int i = 0; i < count(entries); ++i) {
    if (skipped[i] == 0) continue;
    reporter.warning(fmt::format(
        "{}{:.0f} faces with the tag {} are inside the domain, where only a Dirichlet condition is "
        "held; mass passes through them freely",
        prefix(entries[i].faces.origin), skipped[i], excerpt(entries[i].faces.tag.value_or(""))));
  }
  return held;
}

}  // namespace spdwg
