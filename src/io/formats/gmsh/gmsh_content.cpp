#include "io/formats/gmsh/gmsh_content.hpp"

#include "core/sorted.hpp"
#include "io/formats/cell_arrays.hpp"
#include "io/formats/formats.hpp"

namespace spdwg {
namespace {

// Returns, for the label of each repeat, that of the cell which was kept.
std::map<long long, long long> merge_repeats(std::vector<GmshElement>& cells, TagSets& groups) {
  std::vector<std::array<int, 8>> keys;
  for (const GmshElement& cell : cells) keys.push_back(cell.corners);
  for (auto& key : keys) std::sort(key.begin(), key.end());
  std::map<long long, long long> aliases;
  int kept = -1;
  for (const int cell : sorting_order(keys)) {
    if (kept >= 0 && keys[cell] == keys[kept] && cells[cell].groups != cells[kept].groups) {
      cells[kept].groups = groups.unite(cells[kept].groups, std::exchange(cells[cell].groups, -1));
      aliases[cells[cell].label] = cells[kept].label;
    } else {
      kept = cell;
    }
  }
  std::erase_if(cells, [](const GmshElement& cell) { return cell.groups < 0; });
  return aliases;
}

// Calls `add(element, tags)` for the elements of one dimension, with their groups named.
template <class Add>
void add_elements(const GmshContent& content, int dim, TagSets& sets, const Add& add) {
  std::vector<int> named(content.groups.size(), -1);
  for (const GmshElement& element : content.elements[dim]) {
    if (named[element.groups] < 0) {
      std::vector<Tag> tags = content.groups[element.groups];
      for (Tag& tag : tags) {
        const auto name = content.names.find({dim, tag.number});
        if (name != content.names.end()) tag.name = name->second;
      }
      named[element.groups] = sets.add(tags);
    }
    add(element, named[element.groups]);
  }
}

// Lines are a 1D mesh only if nothing shows that they are the rim of a surface that was not saved.
int dimension_of(const GmshContent& content) {
  if (!content.elements[3].empty()) return 3;
  if (!content.elements[2].empty() || content.elements[1].empty() || content.has_surfaces ||
      content.names.lower_bound({2, Tag::no_number}) != content.names.end())
    return 2;
  Box box;
  for (const Point& point : content.points) box.add(point);
  const Point size = box.upper - box.lower;
  return size.y + size.z > 1e-6 * size.x ? 2 : 1;
}

// What Gmsh leaves out of a file without a word.
void notice_losses(const GmshContent& content, Draft& draft) {
  const bool names_a_volume = content.names.lower_bound({3, Tag::no_number}) != content.names.end();
  if (draft.dim == 2 && (content.has_volumes || names_a_volume)) {
    draft.notices.emplace_back(
        "the geometry is a solid, but only a surface of it was saved, and that is read as a 2D "
        "mesh. Where there are physical groups Gmsh saves only their elements: for a 3D mesh, add "
        "a Physical Volume, and mesh with gmsh -3");
  }
  if (content.lists_cells_by_group && !content.names.empty() && content.groups.size() == 1) {
    draft.notices.emplace_back(
        "physical groups are named, but no element is in one, so the mesh has no tags. Format 2.2 "
        "loses them with Mesh.SaveAll (-save_all): save without that, or with -format msh41");
  }
}

void notice_unread(const GmshContent& content, Draft& draft) {
  TagSets sets;
  std::vector<int> low;
  for (int dim = 0; dim < draft.dim - 1; ++dim)
    add_elements(content, dim, sets, [&](const GmshElement&, int tags) { low.push_back(tags); });
  notice_left_out(low_elements(draft.dim), sets.labels(low), draft.notices);
  notice_point_arrays(content.point_views, draft.notices);
  const int held = count(content.partitions_held[draft.dim]);
  if (held > 0 && held < content.partitions) {
    draft.notices.push_back(fmt::format(
        "it has cells of only {} of its {} partitions, and the cuts are walls here; for the whole "
        "mesh, save it without -part_split",
        held, content.partitions));
  }
}

}  // namespace

Draft to_draft(GmshContent content) {
  Draft draft;
  const int dim = draft.dim = dimension_of(content);
  draft.points = std::move(content.points);
  draft.notices = std::move(content.faults);
  if (content.elements[dim].empty()) {
    refuse(
        "there are no 2D or 3D cells. Where there are physical groups Gmsh saves only their "
        "elements, so put the surfaces or volumes in one too");
  }
  std::map<long long, long long> aliases;
  if (content.lists_cells_by_group && content.groups.size() > 2)
    aliases = merge_repeats(content.elements[dim], content.groups);
  add_elements(content, dim, draft.legend.cell_tags, [&](const GmshElement& cell, int tags) {
    draft.add_cell(cell.shape, cell.loop(), tags);
    draft.cell_labels.push_back(cell.label);
  });
  add_elements(content, dim - 1, draft.legend.face_tags,
               [&](const GmshElement& face, int tags) { draft.list_face(face.loop(), tags); });
  add_views(content.views, aliases, draft);
  notice_losses(content, draft);
  notice_unread(content, draft);
  content.high_order.give_to(draft);
  if (content.periodic) draft.notices.emplace_back(periodic_notice);
  return draft;
}

}  // namespace spdwg
