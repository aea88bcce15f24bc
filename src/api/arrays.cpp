#include "api/arrays.hpp"

#include "core/text.hpp"

namespace spdwg {

Draft to_draft(const MeshArrays& arrays) {
  if (arrays.dimension < 1 || arrays.dimension > 3)
    refuse("the dimension must be 1, 2 or 3, not {}", arrays.dimension);
  if (arrays.dimension < 3 && !arrays.polyhedra.empty())
    refuse("a {}D mesh has no polyhedra", arrays.dimension);
  const std::size_t cells = arrays.cells.size() + arrays.polyhedra.size();
  if (!arrays.cell_tags.empty() && arrays.cell_tags.size() != cells)
    refuse("there are {} cell tags for {} cells", arrays.cell_tags.size(), cells);
  Draft draft;
  draft.dim = arrays.dimension;
  draft.points = arrays.points;
  const auto checked = [&](const std::vector<int>& loop, const auto& owner) -> Loop {
    for (const int v : loop) {
      if (v < 0 || v >= count(draft.points))
        refuse("{} uses point {}, but there are {} points", owner(), v, draft.points.size());
    }
    return loop;
  };
  const auto cell = [&] { return fmt::format("cell {}", draft.cell_count()); };
  const auto tags = [&] {
    return arrays.cell_tags.empty()
               ? 0
               : draft.legend.cell_tags.add({{arrays.cell_tags[draft.cell_count()], {}}});
  };
  const std::map<std::size_t, Shape> solids = {
      {4, Shape::tetrahedron}, {5, Shape::pyramid}, {6, Shape::prism}, {8, Shape::hexahedron}};
  for (const auto& corners : arrays.cells) {
    if (draft.dim == 1 && corners.size() != 2)
      refuse("{} has {} points, but an interval has 2", cell(), corners.size());
    if (draft.dim == 3 && !solids.contains(corners.size()))
      refuse("{} has {} corners, not 4, 5, 6 or 8; list it among the polyhedra", cell(),
             corners.size());
    draft.add_cell(draft.dim == 3 ? solids.at(corners.size()) : Shape::polygon,
                   checked(corners, cell), tags());
  }
  for (const auto& faces : arrays.polyhedra) {
    for (const auto& face : faces) draft.add_face(checked(face, cell));
    draft.end_cell(tags());
  }
  for (const auto& named : arrays.face_tags) {
    const int set = draft.legend.face_tags.add({{Tag::no_number, named.first}});
    for (const auto& face : named.second) {
      if (draft.dim == 1 && face.size() != 1)
        refuse("a face of {} has {} points, but in 1D a face is one", named.first, face.size());
      draft.tag_face(checked(face, [&] { return "a face of " + named.first; }), set);
    }
  }
  return draft;
}

}  // namespace spdwg
