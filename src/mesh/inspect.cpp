#include "mesh/inspect.hpp"

#include "core/sorted.hpp"
#include "core/text.hpp"
#include "mesh/curved/faces.hpp"
#include "mesh/mend/mend.hpp"
#include "mesh/mend/skin.hpp"

namespace spdwg {
namespace {

void warn_of_contacts(const Skin& skin, int dim, std::vector<std::string>& warnings) {
  std::vector<int> touching;
  for (const Contact& contact : skin.contacts) {
    if (contact.is_firm) touching.insert(touching.end(), {contact.large, contact.small});
  }
  if (touching.empty()) return;
  sort_unique(touching);
  warnings.push_back(fmt::format(
      "{} boundary faces lie against other boundary faces, the first at {}. They act as walls, as "
      "a true crack should. If they come from unmerged or hanging nodes, join them with {}, or "
      "join = true under [mesh]",
      touching.size(), describe(skin.faces[touching[0]].centre, dim), as_switch("join")));
}

}  // namespace

Mesh build_checked(Draft draft, std::vector<std::string>& warnings) {
  require_finite_points(draft);
  if (draft.dim == 1) {
    tidy(draft);
    join_intervals(draft);
    warnings.insert(warnings.end(), draft.notices.begin(), draft.notices.end());
    return build_mesh(std::move(draft), warnings);
  }
  if (draft.provenance.joining == Joining::always) merge_equal_points(draft);
  const std::vector<char> on_dropped_cell = drop_what_has_no_size(draft);
  tidy(draft);
  const Skin skin = join_bodies(draft, on_dropped_cell);
  if (draft.dim == 3) split_warped_faces(draft);
  std::vector<std::string> notices = std::move(draft.notices);
  warn_of_contacts(skin, draft.dim, notices);
  const std::vector<GlobalIndex> labels = draft.cell_labels;
  const Provenance provenance = std::move(draft.provenance);
  Mesh mesh = build_mesh(std::move(draft), notices);
  refuse_overlaps(mesh, skin, labels);
  if (mesh.legend.curved) mesh.legend.curved = keep_surfaces(*mesh.legend.curved, mesh, provenance);
  warnings.insert(warnings.end(), notices.begin(), notices.end());
  return mesh;
}

double elongation(const Mesh& mesh, int cell) {
  double surface = 0;
  for (const int face : mesh.cell_faces[cell]) surface += mesh.faces[face].measure;
  return mesh.cells[cell].diameter * surface /
         (2 * std::pow(mesh.dim, 1.5) * mesh.cells[cell].measure);
}

}  // namespace spdwg
