#include "io/formats/formats.hpp"
#include "io/formats/plain/listings.hpp"

namespace spdwg {
namespace {

// The benchmark's own files (typ1) list a cell by its corners, and its hanging nodes only under
// "all edges", each with its two cells. A cell is given its edges if they go round it once.
void take_cells_from_edges(Scanner& in, Draft& draft) {
  std::vector<std::vector<std::array<int, 2>>> edges_of(draft.cell_count());
  for (int left = in.count_of("the number of edges", 8); left > 0; --left) {
    std::array<int, 2> edge{};
    for (int& v : edge) v = in.integer_in(1, count(draft.points), "a vertex number") - 1;
    for (int side = 0; side < 2; ++side) {
      const int cell = in.integer_in(-1, draft.cell_count(), "a cell's number") - 1;
      if (cell >= 0) edges_of[cell].push_back(edge);
    }
  }
  Draft listed;
  listed.dim = 2;
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    std::vector<int> corners;
    for (int l = draft.first_loop[cell]; l < draft.first_loop[cell + 1]; ++l)
      corners.push_back(draft.loops[l][0]);
    auto& edges = edges_of[cell];
    if (!corners.empty() && edges.size() > corners.size() && count(edges) <= most_sides) {
      std::vector<int> walk{corners[0]};
      while (true) {
        const auto next = std::find_if(edges.begin(), edges.end(), [&](const auto& edge) {
          return edge[0] == walk.back() || edge[1] == walk.back();
        });
        if (next == edges.end()) break;
        walk.push_back((*next)[(*next)[0] == walk.back() ? 1 : 0]);
        edges.erase(next);
      }
      const auto is_walked = [&](int v) { return std::count(walk.begin(), walk.end(), v) > 0; };
      if (edges.empty() && walk.back() == walk[0] &&
          std::all_of(corners.begin(), corners.end(), is_walked))
        corners = walk;
    }
    listed.add_cell(Shape::polygon, corners);
  }
  draft.loops = std::move(listed.loops);
  draft.first_loop = std::move(listed.first_loop);
}

}  // namespace

Draft read_typ2(std::string_view bytes) {
  Scanner in(bytes, true);
  Draft draft;
  draft.dim = 2;
  in.word("Vertices");
  for (int left = in.count_of("the number of vertices", 4); left > 0; --left)
    draft.points.push_back(read_point(in, 2));

  // The benchmark's own files list cells by their number of sides, and then edges.
  const std::vector<std::string> polygons = {"triangles", "quadrangles", "pentagons", "hexagons"};
  std::vector<int> loop;
  std::string keyword;
  do {
    keyword = lower_case(in.word("the keyword cells"));
    const int kind =
        static_cast<int>(std::find(polygons.begin(), polygons.end(), keyword) - polygons.begin());
    const bool any_sides = keyword == "cells" || keyword == "control";
    if (!any_sides && kind == count(polygons)) {
      if (draft.cell_count() > 0 && !is_integer(keyword)) break;  // centers or edges
      in.fail("expected a keyword such as cells, but found {}; is the count before it too small?",
              excerpt(keyword));
    }
    if (keyword == "control") in.word("the keyword volumes");
    for (int left = in.count_of("the number of cells", 6); left > 0; --left) {
      if (any_sides) {
        read_indices(in, 1, draft.points.size(), "a vertex number", loop);
      } else {
        loop.resize(kind + 3);
        for (int& v : loop) v = in.integer_in(1, count(draft.points), "a vertex number") - 1;
      }
      draft.add_cell(Shape::polygon, loop);
      draft.cell_labels.push_back(draft.cell_count());
    }
  } while (!in.at_end());
  for (; !in.at_end(); keyword = lower_case(in.word("a keyword"))) {
    if (keyword != "all" || lower_case(in.peek()) != "edges") continue;
    in.word("edges");
    try {
      take_cells_from_edges(in, draft);
    } catch (const InputError& error) {
      draft.notices.push_back(
          fmt::format("the list of all edges is left out: {}", message_of(error)));
    }
    break;
  }
  return draft;
}

}  // namespace spdwg
