#include "mesh/draft.hpp"

#include "core/text.hpp"

namespace spdwg {
namespace {

// Adds the loop without vertices that repeat the one before, unless fewer than `least` are left.
bool add_distinct(Adjacency& loops, Loop loop, int least) {
  if (least == 1) {
    if (loop.size() == 1) loops.add_row(loop);
    return loop.size() == 1;
  }
  int distinct = 0;
  for_each_edge(loop, [&](int a, int b) { distinct += a != b ? 1 : 0; });
  if (distinct < least) return false;
  for_each_edge(loop, [&](int a, int b) {
    if (a != b) loops.push(a);
  });
  loops.end_row();
  return true;
}

}  // namespace

void Draft::add_face(Loop loop) {
  if (count(loop) > most_sides)
    refuse("a face has {} vertices; the limit is {}", loop.size(), most_sides);
  add_distinct(loops, loop, dim);
}

void Draft::end_cell(int tags) {
  if (loops.size() > static_cast<std::size_t>(std::numeric_limits<int>::max() - most_sides)) {
    refuse("the mesh has too many cells for one rank");
  }
  if (count(loops) - first_loop.back() > most_sides) {
    refuse("a cell has {} faces; the limit is {}", count(loops) - first_loop.back(), most_sides);
  }
  first_loop.push_back(count(loops));
  cell_tags.push_back(tags);
}

void Draft::add_cell(Shape shape, Loop corners, int tags) {
  if (dim == 1) {
    for (const int end : corners) add_face(std::array{end});
  } else if (dim == 2) {
    for_each_edge(corners, [&](int a, int b) { add_face(std::array{a, b}); });
  } else {
    const Adjacency& faces = faces_of(shape);
    for (int face = 0; face < count(faces); ++face) {
      std::array<int, 4> loop{};
      std::transform(faces[face].begin(), faces[face].end(), loop.begin(),
                     [&](int i) { return corners[i]; });
      add_face(Loop(loop.data(), faces[face].size()));
    }
  }
  end_cell(tags);
}

void Draft::tag_face(Loop loop, int tags) {
  if (tags != 0) list_face(loop, tags);
}

void Draft::list_face(Loop loop, int tags) {
  if (add_distinct(tagged_loops, loop, dim)) loop_tags.push_back(tags);
}

std::string Draft::describe_cell(int cell) const {
  GlobalIndex label = cell;
  if (!cell_ids.empty()) label = cell_ids[cell];
  if (!cell_labels.empty()) label = cell_labels[cell];
  const std::size_t first = loops.offset(first_loop[cell]);
  const Loop vertices(loops.values().data() + first, loops.offset(first_loop[cell + 1]) - first);
  if (vertices.empty()) return fmt::format("cell {}", label);
  return fmt::format("cell {} near {}", label, describe(vertex_mean(points, vertices), dim));
}

}  // namespace spdwg
