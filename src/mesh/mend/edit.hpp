// Looking at the cells of a Draft, and changing them while their tags and data stay with them.
#pragma once

#include <functional>
#include <map>

#include "mesh/draft.hpp"

namespace spdwg {

template <class AnyDraft, class Visit>
void for_each_loop(AnyDraft& draft, int cell, const Visit& visit) {
  for (int l = draft.first_loop[cell]; l < draft.first_loop[cell + 1]; ++l) visit(draft.loops[l]);
}

/// The vertices of all of a cell's faces, end to end, and so with repeats.
inline Loop vertex_uses(const Draft& draft, int cell) {
  const std::size_t first = draft.loops.offset(draft.first_loop[cell]);
  return Loop(draft.loops.values())
      .subspan(first, draft.loops.offset(draft.first_loop[cell + 1]) - first);
}

inline Box box_of(Points points, Loop vertices) {
  Box box;
  for (const int v : vertices) box.add(points[v]);
  return box;
}
inline Box box_of(const Draft& draft, int cell) {
  return box_of(draft.points, vertex_uses(draft, cell));
}

/// The cell's measure, with the sign of its orientation.
double signed_measure(const Draft& draft, int cell);

/// Lists the faces anew: `add(loop, row, loops)` adds to `loops` those that stand for one. A tagged
/// face has the row -1.
void relist_faces(Draft& draft, const std::function<void(Loop, int, Adjacency&)>& add);

/// Replaces each face, and each tagged one, by what `rewrite` adds to an empty list. Where that
/// repeats a vertex or runs back along an edge it is shortened, and it goes if nothing is left.
void rewrite_faces(Draft& draft, const std::function<void(Loop, std::vector<int>&)>& rewrite);

/// Replaces each vertex v by `target(v)`.
void merge_vertices(Draft& draft, const std::function<int(int)>& target);

/// For a face, by its row in the draft's loops, the faces that take its place and turn as it does.
using Replacements = std::map<int, Adjacency>;
void replace_faces(Draft& draft, const Replacements& replacements);

void drop_cells(Draft& draft, const std::vector<char>& dropped);

}  // namespace spdwg
